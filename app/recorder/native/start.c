// The start of a process, whether by exec or by fork, and the entry for heapsift.h.
#include "recorder.h"

#include "../include/heapsift.h"

_Atomic enum state state;
struct settings settings;
struct process process;

extern struct link __start_heapsift_links[] __attribute__((visibility("hidden")));
extern struct link __stop_heapsift_links[] __attribute__((visibility("hidden")));
int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void), void *module);
long __sysconf(int name);
void _IO_list_lock(void), _IO_list_unlock(void), _IO_list_resetlock(void);

// An old glibc allocates in dlsym, and copes with getting nothing.
void *resolve_link(struct link *link) {
  static __thread bool is_resolving;
  if (is_resolving) return NULL;
  int program_errno = errno;
  is_resolving = true;
  self.inside++;
  link->address = dlsym(RTLD_NEXT, link->name);
  self.inside--;
  is_resolving = false;
  errno = program_errno;
  return link->address;
}

// Not by getenv, which a shell defines for itself.
static bool read_settings(void) {
  char **entry = environ;
  while (*entry && strncmp(*entry, SETTINGS_VARIABLE "=", sizeof SETTINGS_VARIABLE) != 0) entry++;
  int folder_at = 0;
  Dl_info library;
  if (!*entry || !dladdr(&settings, &library)) return false;
  sscanf(*entry, SETTINGS_VARIABLE "=%u:%u:%u:%u:%u:%n", &settings.groups, &settings.unwinder, &settings.depth,
         &settings.interval_ms, &settings.flushes_lines, &folder_at);
  snprintf(settings.variable, sizeof settings.variable, "%s", *entry);
  snprintf(settings.folder, sizeof settings.folder, "%s", *entry + folder_at);
  snprintf(settings.library, sizeof settings.library, "%s", library.dli_fname);
  return folder_at > 0 && settings.depth > 0 && settings.depth <= DEEPEST_STACK;
}

// This puts the folder's name in /proc/PID/maps, which is how Heapsift knows a process as recorded.
static bool map_marker(void) {
  char path[PATH_MAX];
  snprintf(path, sizeof path, "%s/heapsift-marker", settings.folder);
  int file = syscall(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  syscall(SYS_mmap, NULL, 1l, PROT_NONE, MAP_PRIVATE, file, 0l);
  syscall(SYS_close, file);
  return true;
}

static void announce_process(void) {
  char outer_pid[16] = "";
  process.pid = getpid();
  process.seen_as = readlink("/proc/self", outer_pid, sizeof outer_pid - 1) > 0 ? atoi(outer_pid) : process.pid;
  process.started_ns = now_ns();
  process.generation++;
  start_lanes();
  reset_outbox();
  report_process();
  seal_outbox();
  deliver();
}

static __thread bool is_becoming_daemon;

// fork takes the list of streams next. Its holder may depend on a thread that allocates, so it is taken first.
static bool stop_for_fork(void) {
  _IO_list_lock();
  if (stop_world(FOR_SECONDS)) return true;
  _IO_list_unlock();
  return false;
}

static void resume_after_fork(void) {
  _IO_list_unlock();
  resume_world();
}

// A child must inherit no lock of ours, of the unwinder, or of the loader, which its first allocation would wait for.
static void before_fork(void) {
  if (state != RECORDING || self.inside || !is_own_process()) return;
  int program_errno = errno;
  for (int attempt = 0; stop_for_fork() && in_loader > self.in_loader && attempt < 2000; attempt++) {
    resume_after_fork();
    sleep_for(MILLISECOND);
  }
  errno = program_errno;
}

static void after_fork_in_parent(void) {
  int program_errno = errno;
  if (self.stopped_world) resume_after_fork();
  if (is_becoming_daemon) finish(0);
  errno = program_errno;
}

static void after_fork_in_child(void) {
  if (!self.stopped_world) {
    state = OFF;
    return;
  }
  int program_errno = errno;
  // A thread that was just turning back at its lane's entrance does not exist here.
  for (struct lane *lane = lanes; lane; lane = lane->next) lane->busy = 0;
  _IO_list_resetlock();
  in_loader = self.in_loader;
  self.lane = NULL;
  announce_process();
  resume_world();
  start_monitor();
  errno = program_errno;
}

// Runs at the first hook, which may come before this library's constructor. True if it is recording.
bool start(void) {
  enum state expected = UNSTARTED;
  if (state != UNSTARTED || self.inside || !environ) return false;
  if (!atomic_compare_exchange_strong(&state, &expected, STARTING)) return false;
  int program_errno = errno;
  self.inside++;
  for (struct link *link = __start_heapsift_links; link < __stop_heapsift_links; link++) resolve_link(link);
  bool is_wanted = read_settings() && map_marker();
  if (is_wanted) {
    start_heap();
    start_origins();
    start_unwinder();
    __register_atfork(before_fork, after_fork_in_parent, after_fork_in_child, NULL);
    watch_for_the_end();
    announce_process();
  }
  while (dlerror()) continue;
  self.inside--;
  errno = program_errno;
  state = is_wanted && state == STARTING ? RECORDING : OFF;
  return state == RECORDING;
}

__attribute__((constructor)) static void construct(void) {
  start();
  if (state != RECORDING) return;
  int program_errno = errno;
  static char line[BUFSIZ];
  if (settings.flushes_lines) setvbuf(stdout, line, _IOLBF, sizeof line);
  start_monitor();
  errno = program_errno;
}

// Ours must be the first fork handlers, so that the world is stopped last and resumed first.
HOOK int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void), void *module) {
  start();
  return REAL(__register_atfork)(prepare, parent, child, module);
}

// Its parent leaves by an _exit inside glibc, which no hook sees.
HOOK int daemon(int keeps_folder, int keeps_streams) {
  is_becoming_daemon = true;
  int result = REAL(daemon)(keeps_folder, keeps_streams);
  is_becoming_daemon = false;
  return result;
}

static void snapshot_for_program(const char *name) {
  if (self.inside || !is_own_process() || take_snapshot(BY_PROGRAM, name ?: "")) return;
  // The program may have no descriptor left. The monitor has, and delivers with its next sample.
  if (state == RECORDING) sleep_for(600 * MILLISECOND);
}

static void ignore(uint64_t address) {
  struct lane *lane = address ? enter() : NULL;
  if (!lane) return;
  if (!ignore_mapping(lane, address)) ignore_block(lane, address);
  leave(lane);
}

static void answer_program(enum heapsift_call call, const void *argument) {
  if (call == HEAPSIFT_SNAPSHOT) snapshot_for_program(argument);
  else if (call == HEAPSIFT_IGNORE) ignore((uintptr_t)argument);
  else if (call == HEAPSIFT_IGNORE_BEGIN) self.ignoring++;
  else if (call == HEAPSIFT_IGNORE_END && self.ignoring > 0) self.ignoring--;
}

HOOK long sysconf(int name) {
  return name == HEAPSIFT_SYSCONF && (state == RECORDING || start()) ? (long)answer_program : __sysconf(name);
}

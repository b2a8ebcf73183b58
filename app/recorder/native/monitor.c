// The recorder's one thread. It takes samples and timed snapshots, and looks for requests.
#include "recorder.h"

#include <sched.h>

#define TICK_NS (25 * MILLISECOND)
#define SAMPLE_NS (100 * MILLISECOND)
#define IDLE_SAMPLE_NS (500 * MILLISECOND)
// Samples take at most one part in this many of the time.
#define SAMPLE_COST_SHARE 50
#define CLOSE_RANGE_UNSHARE_FLAG 2

__thread bool has_own_descriptors;

static pthread_t monitor;
static pthread_key_t leader_key;
static _Atomic int must_stop, monitor_tid;
static bool is_running, has_leader_ended;

// With a table of its own, the monitor takes no descriptor from the program, and works when that has used up all.
static bool leave_descriptor_table(void) {
#ifdef SYS_close_range
  return syscall(SYS_close_range, 0, ~0u, CLOSE_RANGE_UNSHARE_FLAG) == 0;
#else
  return false;
#endif
}

static void measure_resident_size(void) {
  char text[128];
  unsigned long long pages = 0;
  read_file("/proc/self/statm", text, sizeof text);
  sscanf(text, "%*u %llu", &pages);
  uint64_t all = pages * getpagesize(), own = own_bytes;
  resident_bytes = all > own ? all - own : 0;
}

// The main thread stays in the count after it has ended.
static bool is_last_thread(void) {
  char text[4096];
  read_file("/proc/self/status", text, sizeof text);
  return strstr(text, "\nThreads:\t2\n");
}

// A request is a symbolic link whose target is the snapshot's name. Its removal is the answer.
static void answer_request(void) {
  char path[PATH_MAX], name[256] = "";
  snprintf(path, sizeof path, "%s/%d.request", settings.folder, process.seen_as);
  if (readlink(path, name, sizeof name - 1) < 0) return;
  take_snapshot(BY_REQUEST, name);
  unlink(path);
}

// Returns how long to wait for the next.
static uint64_t take_sample(void) {
  uint64_t started = now_ns();
  bool has_changed = true;
  measure_resident_size();
  lock(&delivery_lock);
  if (state == RECORDING && stop_world(BRIEFLY)) {
    has_changed = report_sample();
    seal_outbox();
    resume_world();
  }
  uint64_t fair_wait = (now_ns() - started) * SAMPLE_COST_SHARE, usual_wait = has_changed ? SAMPLE_NS : IDLE_SAMPLE_NS;
  deliver();
  unlock(&delivery_lock);
  return fair_wait > usual_wait ? fair_wait : usual_wait;
}

static void *run_monitor(void *unused) {
  self.inside = 1;
  monitor_tid = syscall(SYS_gettid);
  syscall(SYS_prctl, PR_SET_NAME, "heapsift");
  // The last thread of a process runs its exit handlers, which need the program's descriptors.
  has_own_descriptors = !has_leader_ended && leave_descriptor_table();
  uint64_t interval = settings.interval_ms * MILLISECOND;
  uint64_t next_sample = now_ns() + TICK_NS, next_snapshot = now_ns() + interval;
  for (;;) {
    wait_while(&must_stop, 0, interval && interval < 4 * TICK_NS ? interval / 4 : TICK_NS);
    if (must_stop || (has_leader_ended && is_last_thread())) break;
    if (state != RECORDING) continue;
    answer_request();
    if (interval && now_ns() >= next_snapshot) {
      take_snapshot(BY_INTERVAL, "");
      next_snapshot += interval;
      if (next_snapshot < now_ns() + interval / 2) next_snapshot = now_ns() + interval;
    }
    if (now_ns() >= next_sample) next_sample = take_sample() + now_ns();
  }
  self.inside = !has_leader_ended;
  return unused;
}

static void launch(void) {
  sigset_t signals = block_signals();
  self.inside++;
  must_stop = 0;
  is_running = pthread_create(&monitor, NULL, run_monitor, NULL) == 0;
  self.inside--;
  pthread_sigmask(SIG_SETMASK, &signals, NULL);
}

static bool halt(void) {
  if (!is_running || !is_own_process()) return false;
  must_stop = 1;
  wake_all(&must_stop);
  pthread_join(monitor, NULL);
  for (unsigned attempt = 0; thread_exists(monitor_tid); attempt++) back_off(attempt);
  return true;
}

// The main thread has called pthread_exit. From here on, the monitor must not keep the process alive.
static void on_leader_end(void *unused) {
  (void)unused;
  if (!halt()) return;
  has_leader_ended = true;
  launch();
}

// Called by the main thread, at the start and in a forked child.
void start_monitor(void) {
  static bool has_key;
  has_key = has_key || pthread_key_create(&leader_key, on_leader_end) == 0;
  if (has_key) pthread_setspecific(leader_key, &leader_key);
  has_leader_ended = false;
  launch();
}

// The kernel lets only a process with one thread change its user or mount namespace.
#define WITHOUT_MONITOR(is_needed, call)                  \
  ({                                                      \
    bool was_halted = (is_needed) && halt();              \
    int result = call, program_errno = errno;             \
    if (was_halted) launch();                             \
    errno = program_errno;                                \
    result;                                               \
  })

HOOK int unshare(int flags) { return WITHOUT_MONITOR(flags & CLONE_NEWUSER, REAL(unshare)(flags)); }
HOOK int setns(int file, int type) { return WITHOUT_MONITOR(type != CLONE_NEWNET, REAL(setns)(file, type)); }

// What the recorder's files share. docs/recording.md has the design.
#pragma once

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define HOOK __attribute__((visibility("default")))
#define ALWAYS_INLINE __attribute__((always_inline)) static inline
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define MILLISECOND 1000000ull
#define SETTINGS_VARIABLE "HEAPSIFT_RECORD"

// The function that a hook stands in for. All are looked up at the start, as dlsym is not safe later on.
struct link {
  const char *name;
  void *address;
};
void *resolve_link(struct link *link);
#define REAL(function)                                                                            \
  ({                                                                                              \
    static struct link link __attribute__((section("heapsift_links"), used)) = {#function, NULL}; \
    (__typeof__(&function))(link.address ? link.address : resolve_link(&link));                   \
  })

// These numbers are repeated in ../protocol.ts.
enum group { TRACK_HEAP = 1, TRACK_HANDLES = 2, TRACK_MAPPINGS = 4 };
enum unwinder { LIBUNWIND, FRAME_POINTERS, GLIBC_BACKTRACE };
enum type { HEAP, MAPPING, FILE_HANDLE, DIRECTORY, SOCKET, PIPE, EVENT, EPOLL, TIMER, SIGNAL, INOTIFY };
enum flag { REALLOCATED = 1, IGNORED = 2 };
enum cause { BY_PROGRAM, BY_REQUEST, BY_INTERVAL, BY_EXIT, BY_SIGNAL };
enum problem { OWN_MALLOC = 1, NO_LIBUNWIND = 2, LOST_BLOCKS = 4, LOST_SNAPSHOT = 8 };
enum tag { TAG_PROCESS, TAG_MODULE, TAG_ORIGIN, TAG_THREAD, TAG_SAMPLE, TAG_DETAIL, TAG_SNAPSHOT };

// start.c
enum state { UNSTARTED, STARTING, RECORDING, FREEING_LIBC, OFF };
extern _Atomic enum state state;
extern struct settings {
  unsigned groups, unwinder, depth, interval_ms, flushes_lines;
  char folder[PATH_MAX - 128], library[PATH_MAX], variable[PATH_MAX + 128];
} settings;
extern struct process {
  pid_t pid;      // A vfork child shares this memory, and must leave it alone.
  pid_t seen_as;  // By Heapsift, which may be in an outer namespace.
  uint64_t started_ns;
  uint16_t generation;  // Rises in a forked child, which has reported nothing yet.
  _Atomic unsigned problems;
} process;
bool start(void);
static inline bool is_own_process(void) { return getpid() == process.pid; }
static inline bool tracks(enum group group) {
  return (state == RECORDING || state == FREEING_LIBC || start()) && (settings.groups & group);
}

// system.c: memory, time and locks that owe nothing to the hooked functions.
#define HUGE_PAGE (2 << 20)
typedef _Atomic int spinlock;
struct buffer {
  char *bytes;
  size_t length, capacity;
};
extern _Atomic size_t own_bytes;
void *map_memory(size_t bytes);
void unmap_memory(void *memory, size_t bytes);
void *buffer_extend(struct buffer *buffer, size_t bytes);
void buffer_empty(struct buffer *buffer);
void buffer_release(struct buffer *buffer);
uint64_t now_ns(void);
uint64_t coarse_now_ns(void);
void wait_while(_Atomic int *word, int value, uint64_t most_ns);
void sleep_for(uint64_t ns);
void wake_all(_Atomic int *word);
void back_off(unsigned attempt);
sigset_t block_signals(void);
ssize_t read_file(const char *path, char *text, size_t capacity);
void absolute_path(const char *path, char result[PATH_MAX]);
bool thread_exists(pid_t tid);

// origins.c: an origin is a stack, with what else the blocks that it made have in common.
#define DEEPEST_STACK 250
#define POOL_STEP 64
struct stack {
  void **frames;  // Innermost first.
  unsigned depth;
};
struct traits {
  pid_t thread;
  uint32_t arena : 24, type : 6, flags : 2;
};
struct origin {
  union {
    const char *function;  // The hooked one.
    struct origin *next;   // Once it is dropped.
  };
  struct traits traits;
  uint64_t live;  // As of the last sample.
  unsigned depth, reported_in;
  void *frames[];
};
struct origins {
  struct origin_slot {
    uint64_t hash;
    struct origin *origin;
  } *slots;
  size_t size, count, kept;
  char *fresh, *fresh_end;
  struct origin *spare[(sizeof(struct origin) + DEEPEST_STACK * sizeof(void *)) / POOL_STEP + 2];
};
void start_origins(void);
struct origin *origin_of(struct origins *own, const char *function, struct stack stack, struct traits traits);
struct origin *ignored_origin(struct origins *own, struct origin *model);
void drop_unused_origins(struct origins *own);

struct block {
  uint64_t key, id, time_ns;
  struct origin *origin;
  uint64_t size : 48, counted_in : 16;
};

// lanes.c: each thread records in a lane of its own. To stop the world is to wait until all lanes are idle.
struct lane {
  _Atomic int busy;
  _Atomic pid_t owner;
  struct lane *next;
  uint64_t freed_key, freed_at_id;
  struct buffer released;  // Blocks that the last sample counted, and that this thread has freed since.
  struct origins origins;
  struct frame_rules {
    struct frame_rule *slots, *recent;
    size_t size, count;
  } frame_rules;
};
extern _Atomic(struct lane *) lanes;
extern _Atomic int is_stopped;
extern bool has_remote_fence;
extern __thread struct thread {
  struct lane *lane;
  spinlock *held_lock;
  struct block moving;    // What realloc has taken out of the table, if it has an origin.
  void **operator_frame;  // Of the `operator new` that is under way.
  unsigned inside;        // What the recorder or the real allocator does is not recorded.
  unsigned ignoring, in_loader;
  pid_t tid;
  int program_errno, *errno_at;
  bool stopped_world, is_unwinding;
} self;
enum patience { BRIEFLY, FOR_SECONDS, COME_WHAT_MAY };
void start_lanes(void);
struct lane *enter_slowly(void);
bool stop_world(enum patience patience);
void resume_world(void);
void abandon_interrupted_work(void);

// Either a thread sees the world stopped, or the stopper sees its lane busy. That takes a fence on both sides, unless
// the kernel lets the stopper put one into every thread.
ALWAYS_INLINE bool occupy(struct lane *lane) {
  atomic_store_explicit(&lane->busy, 1, memory_order_relaxed);
  if (has_remote_fence) atomic_signal_fence(memory_order_seq_cst);
  else atomic_thread_fence(memory_order_seq_cst);
  return !is_stopped;
}

// The lane to record in, or NULL if this call is not to be recorded. `leave` restores errno.
ALWAYS_INLINE struct lane *enter(void) {
  if (self.inside) return NULL;
  self.inside = 1;
  struct lane *lane = self.lane;
  if (!lane || !occupy(lane)) return enter_slowly();
  self.program_errno = *self.errno_at;
  return lane;
}

ALWAYS_INLINE void leave(struct lane *lane) {
  atomic_store_explicit(&lane->busy, 0, memory_order_release);
  *self.errno_at = self.program_errno;
  self.inside = 0;
}

// A lock holds its owner, so that a signal handler can tell at any instruction whether its thread has it.
#define LOCK_OWNER (~self.tid)

ALWAYS_INLINE void lock(spinlock *word) {
  self.held_lock = word;
  for (unsigned attempt = 0; !atomic_compare_exchange_weak(word, &(int){0}, LOCK_OWNER); attempt++) back_off(attempt);
}

ALWAYS_INLINE void unlock(spinlock *word) {
  atomic_store_explicit(word, 0, memory_order_release);
  atomic_signal_fence(memory_order_seq_cst);
  self.held_lock = NULL;
}

// threads.c
void note_thread_name(pid_t tid, const char *name);
void report_thread(pid_t tid);
void report_renamed_threads(void);

// unwind.c
void start_unwinder(void);
extern int unwinder_pipe[2];
void move_unwinder_pipe(int ends[2]);
void give_up_unwinder_pipe(void);

// modules.c
extern _Atomic unsigned in_loader;  // Calls under way that hold a lock of the loader.
void notice_modules(void);
void report_modules(void);

// blocks.c: all that is live, by address or descriptor.
#define HANDLE_KEY(descriptor) (1ull << 63 | (uint64_t)(descriptor))
static inline bool is_counted(const struct block *block) { return block->counted_in == process.generation; }
extern _Atomic uint64_t last_id;
struct block new_block(struct lane *lane, uint64_t key, uint64_t size, const char *function, struct traits traits);
void put_block(struct lane *lane, struct block block);
bool take_block(uint64_t key, struct block *taken);
void release_block(struct lane *lane, struct block *block);
void *track(uint64_t key, uint64_t size, const char *function, struct traits traits);
void settle_last_free(struct lane *lane);
void forget(uint64_t key);
void ignore_block(struct lane *lane, uint64_t address);
size_t report_new_blocks(void);
void report_blocks(void);

// heap_hooks.c, operator_hooks.c, handle_hooks.c, mapping_hooks.c
void start_heap(void);
Dl_info module_of(void *function);
bool is_in_allocator(void *function);
void resolve_operators(void *scope);
void report_handle_details(void);
bool ignore_mapping(struct lane *lane, uint64_t address);
size_t report_new_mappings(void);
void report_mappings(void);

// outbox.c: records for Heapsift, delivered as numbered files.
extern spinlock delivery_lock;
size_t begin_record(enum tag tag);
void put_bytes(const void *bytes, size_t length);
void end_record(size_t start);
#define PUT_WORDS(...) put_bytes((uint64_t[]){__VA_ARGS__}, sizeof((uint64_t[]){__VA_ARGS__}))
#define PUT_RECORD(tag, text, ...)    \
  do {                                \
    size_t start = begin_record(tag); \
    PUT_WORDS(__VA_ARGS__);           \
    put_bytes(text, strlen(text));    \
    end_record(start);                \
  } while (0)
void reset_outbox(void);
size_t unsent_bytes(void);
void seal_outbox(void);
bool deliver(void);

// reports.c
extern _Atomic uint64_t next_sample_id, resident_bytes;
void report_process(void);
void report_if_new(struct block *block);
bool report_sample(void);
void report_snapshot(enum cause cause, int signal, const char *name);
void sample_in_passing(void);
bool take_snapshot(enum cause cause, const char *name);

// monitor.c
extern __thread bool has_own_descriptors;
void start_monitor(void);

// finish.c
void finish(int signal);
void watch_for_the_end(void);

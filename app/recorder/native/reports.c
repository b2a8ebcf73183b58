// What is told to Heapsift. A sample is what has come and gone since the last one, by origin and size, so a block that
// lives between two samples costs nothing. A snapshot is every live block. Each `report_` needs the world stopped.
#include "recorder.h"

// Besides the monitor's, a sample is taken after a share of the allocations so far, so that even a short run has a
// course. The more a sample costs to take and to read, the larger the share.
#define FINE_SHARE 128
#define COARSE_SHARE 16
#define COARSEST_SHARE 4
#define CHEAP_SAMPLE_STEPS 20000
#define BYTES_PER_ALLOCATION 2
// Reading this much takes Heapsift a tenth of a second. Until then, the cost of reading is of no account.
#define FREE_BYTES (4 << 20)

_Atomic uint64_t next_sample_id, resident_bytes;
static uint64_t first_id, sampled_bytes;

// Changes meet in this cache, which merges most of those that are alike.
static struct change {
  struct origin *origin;
  uint64_t size;
  int64_t count;
} recent[256];
static struct buffer changes;

void report_process(void) {
  static char command[1 << 14];
  first_id = last_id;
  sampled_bytes = 0;
  // A forked child that soon calls exec is not worth a sample of all that it inherited.
  next_sample_id = first_id ? first_id + 256 : 1;
  size_t record = begin_record(TAG_PROCESS);
  ssize_t length = readlink("/proc/self/exe", command, sizeof command);
  put_bytes(command, length < 0 ? 0 : length);
  put_bytes("", 1);
  put_bytes(command, read_file("/proc/self/cmdline", command, sizeof command));
  end_record(record);
}

// An origin goes by its address. One that is described again has been dropped and made anew.
static void report_origin(struct origin *origin) {
  struct traits traits = origin->traits;
  origin->reported_in = process.generation;
  origin->live = 0;
  size_t record = begin_record(TAG_ORIGIN);
  PUT_WORDS((uintptr_t)origin, traits.type, traits.flags, traits.thread, traits.arena, origin->depth);
  put_bytes(origin->frames, origin->depth * sizeof *origin->frames);
  put_bytes(origin->function, strlen(origin->function));
  end_record(record);
  report_thread(traits.thread);
}

static void settle(struct change *change) {
  if (change->count == 0) return;
  if (change->origin->reported_in != process.generation) report_origin(change->origin);
  change->origin->live += change->count;
  struct change *kept = buffer_extend(&changes, sizeof *change);
  if (kept) *kept = *change;
  else state = OFF;
  change->count = 0;
}

static void note_change(const struct block *block, int count) {
  struct change *change = &recent[((uintptr_t)block->origin + block->size) * 0x9e3779b97f4a7c15 >> 56];
  if (change->origin != block->origin || change->size != block->size) settle(change);
  *change = (struct change){block->origin, block->size, change->count + count};
}

void report_if_new(struct block *block) {
  if (is_counted(block)) return;
  block->counted_in = process.generation;
  note_change(block, 1);
}

// Returns whether anything has changed.
bool report_sample(void) {
  size_t start = unsent_bytes();
  for (struct lane *lane = lanes; lane; lane = lane->next) settle_last_free(lane);
  report_modules();
  report_renamed_threads();
  size_t steps = report_new_blocks() + report_new_mappings();
  for (struct lane *lane = lanes; lane; lane = lane->next) {
    struct block *gone = (struct block *)lane->released.bytes;
    for (size_t at = 0; at < lane->released.length / sizeof *gone; at++) {
      if (is_counted(gone + at)) note_change(gone + at, -1);
    }
    buffer_empty(&lane->released);
  }
  for (size_t at = 0; at < COUNT(recent); at++) settle(recent + at);
  for (struct lane *lane = lanes; lane; lane = lane->next) drop_unused_origins(&lane->origins);

  uint64_t allocations = last_id - first_id, change_count = changes.length / sizeof(struct change);
  size_t record = begin_record(TAG_SAMPLE);
  PUT_WORDS(now_ns(), allocations, resident_bytes, process.problems);
  put_bytes(changes.bytes, changes.length);
  end_record(record);
  buffer_empty(&changes);
  uint64_t bytes = unsent_bytes() - start, affordable = bytes / BYTES_PER_ALLOCATION;
  uint64_t gap = allocations / (steps + bytes < CHEAP_SAMPLE_STEPS ? FINE_SHARE : COARSE_SHARE);
  sampled_bytes += bytes;
  if (sampled_bytes > FREE_BYTES && bytes > CHEAP_SAMPLE_STEPS && affordable > gap) {
    gap = affordable < allocations / COARSEST_SHARE ? affordable : allocations / COARSEST_SHARE;
  }
  next_sample_id = last_id + 1 + gap;
  return change_count > 0;
}

void report_snapshot(enum cause cause, int signal, const char *name) {
  report_sample();
  char padded_name[256] = "";
  memcpy(padded_name, name, strnlen(name, sizeof padded_name - 1));
  size_t record = begin_record(TAG_SNAPSHOT);
  PUT_WORDS(cause, signal);
  put_bytes(padded_name, sizeof padded_name);
  report_blocks();
  report_mappings();
  end_record(record);
}

void sample_in_passing(void) {
  if (state != RECORDING || self.stopped_world) return;
  int program_errno = errno;
  next_sample_id = last_id + 64;
  if (is_own_process() && stop_world(BRIEFLY)) {
    report_sample();
    resume_world();
  }
  errno = program_errno;
}

// The program stands still while the blocks are copied, but not while they are written. True once they are.
bool take_snapshot(enum cause cause, const char *name) {
  sigset_t signals = block_signals();
  lock(&delivery_lock);
  bool is_taken = state == RECORDING && stop_world(FOR_SECONDS);
  if (is_taken) {
    report_handle_details();
    report_snapshot(cause, 0, name);
    seal_outbox();
    resume_world();
  } else process.problems |= LOST_SNAPSHOT;
  bool is_delivered = is_taken && deliver();
  unlock(&delivery_lock);
  pthread_sigmask(SIG_SETMASK, &signals, NULL);
  return is_delivered;
}

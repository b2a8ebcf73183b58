#include "recorder.h"

#include <linux/membarrier.h>

_Atomic(struct lane *) lanes;
__thread struct thread self;

_Atomic int is_stopped;
bool has_remote_fence;

static _Atomic int has_stopper;
static sigset_t stopper_signals;

void start_lanes(void) {
  has_remote_fence = syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0) == 0;
}

// A thread's last frees come after its destructors, so a lane is handed on only once its thread is seen to be gone.
static struct lane *lane_of_dead_thread(void) {
  static _Atomic(struct lane *) cursor;
  for (int probes = 0; probes < 4; probes++) {
    struct lane *lane = cursor ?: lanes;
    if (!lane) break;
    cursor = lane->next;
    pid_t owner = lane->owner;
    if (!thread_exists(owner) && atomic_compare_exchange_strong(&lane->owner, &owner, self.tid)) return lane;
  }
  return NULL;
}

static struct lane *claim_lane(void) {
  if (!is_own_process()) return NULL;
  self.tid = syscall(SYS_gettid);
  note_thread_name(self.tid, NULL);
  struct lane *lane = lane_of_dead_thread();
  if (lane || !(lane = map_memory(sizeof *lane))) return lane;
  lane->owner = self.tid;
  lane->next = lanes;
  while (!atomic_compare_exchange_weak(&lanes, &lane->next, lane)) continue;
  return lane;
}

// For a thread that has no lane yet, or has found the world stopped.
struct lane *enter_slowly(void) {
  self.errno_at = &errno;
  self.program_errno = errno;
  struct lane *lane = self.lane ?: (self.lane = claim_lane());
  while (lane) {
    if (occupy(lane) || self.stopped_world) return lane;
    lane->busy = 0;
    // Nobody would resume the world in a child that was made behind the back of fork().
    if (!is_own_process()) break;
    wait_while(&is_stopped, 1, 100 * MILLISECOND);
  }
  errno = self.program_errno;
  self.inside = 0;
  return NULL;
}

static bool lanes_drain(uint64_t most_ns) {
  uint64_t deadline = now_ns() + most_ns;
  for (struct lane *lane = lanes; lane; lane = lane->next) {
    for (unsigned attempt = 0; lane->busy; attempt++) {
      if (now_ns() > deadline) return false;
      back_off(attempt);
    }
  }
  return true;
}

static void open_lanes(void) {
  is_stopped = 0;
  wake_all(&is_stopped);
}

// A busy thread may be waiting for a lock whose holder we keep out. So after a while all go on, and we try again.
bool stop_world(enum patience patience) {
  sigset_t signals = block_signals();
  for (unsigned attempt = 0; atomic_exchange(&has_stopper, 1); attempt++) {
    if (patience == BRIEFLY) {
      pthread_sigmask(SIG_SETMASK, &signals, NULL);
      return false;
    }
    back_off(attempt);
  }
  stopper_signals = signals;
  self.stopped_world = true;
  for (unsigned most_ms = 20;; most_ms += 20) {
    is_stopped = 1;
    if (has_remote_fence) syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0);
    if (lanes_drain(most_ms * MILLISECOND)) return true;
    if (patience == BRIEFLY || most_ms >= 400) break;
    open_lanes();
    sleep_for(MILLISECOND);
  }
  if (patience != COME_WHAT_MAY) resume_world();
  return patience == COME_WHAT_MAY;
}

void resume_world(void) {
  sigset_t signals = stopper_signals;
  self.stopped_world = false;
  open_lanes();
  has_stopper = 0;
  pthread_sigmask(SIG_SETMASK, &signals, NULL);
}

// For a signal handler that ends the process, and so will never return to the hook that it interrupted.
void abandon_interrupted_work(void) {
  if (self.held_lock && *self.held_lock == LOCK_OWNER) unlock(self.held_lock);
  put_block(self.lane, self.moving);
  self.moving.origin = NULL;
  if (self.lane) self.lane->busy = 0;
  self.inside = 0;
  self.is_unwinding = false;
}

#include "recorder.h"

#include <execinfo.h>
#include <sys/resource.h>

#define LARGEST_FRAME (16 << 20)
#define LARGEST_STACK (256 << 20)

extern void *__libc_stack_end;
static int (*library_backtrace)(void **frames, int most);
int unwinder_pipe[2] = {-1, -1};

void start_unwinder(void) {
  if (settings.unwinder == FRAME_POINTERS) return;
  // Not linked, as its own C++ exception functions must not reach the program.
  void *libunwind = settings.unwinder == LIBUNWIND ? dlopen("libunwind.so.8", RTLD_NOW | RTLD_LOCAL) : NULL;
  if (libunwind) library_backtrace = dlsym(libunwind, "unw_backtrace");
  if (!library_backtrace) {
    if (settings.unwinder == LIBUNWIND) process.problems |= NO_LIBUNWIND;
    library_backtrace = backtrace;
  }
  // Both set themselves up on their first call.
  void *frames[settings.depth];
  unwind(frames);
}

// libunwind tests addresses by writing them to a pipe. Up here, it takes no number that the program expects.
void move_unwinder_pipe(int ends[2]) {
  struct rlimit limit;
  getrlimit(RLIMIT_NOFILE, &limit);
  long lowest = (limit.rlim_cur < 1024 ? limit.rlim_cur : 1024) - 2;
  for (int end = 0; end < 2; end++) {
    int moved = syscall(SYS_fcntl, ends[end], F_DUPFD_CLOEXEC, lowest);
    if (moved >= 0) {
      syscall(SYS_close, ends[end]);
      ends[end] = moved;
    }
    unwinder_pipe[end] = ends[end];
  }
}

// A thread's descriptor lies at the top of its stack. On any other stack, such as a coroutine's, the top is unknown.
static uintptr_t top_of_stack(uintptr_t inside) {
  if ((uintptr_t)__libc_stack_end - inside < LARGEST_STACK) return (uintptr_t)__libc_stack_end;
  if (pthread_self() - inside < LARGEST_STACK) return pthread_self();
  return (inside | 4095) + 1;
}

// Code without frame pointers leaves any value in the chain, so each link must lead up the stack.
static inline unsigned follow_frame_pointers(void **frames, void **frame) {
  uintptr_t top = top_of_stack((uintptr_t)frame);
  unsigned depth = 0;
  while (depth < settings.depth && frame[1]) {
    frames[depth++] = frame[1];
    uintptr_t next = (uintptr_t)frame[0];
    if (next % 8 || next - (uintptr_t)frame - 1 >= LARGEST_FRAME || next + 2 * sizeof(void *) > top) break;
    frame = (void **)next;
  }
  return depth;
}

// Innermost first. The recorder's own frames are among them, and Heapsift drops those.
unsigned unwind(void **frames) {
  if (!library_backtrace) return follow_frame_pointers(frames, __builtin_frame_address(0));
  // libunwind reads its pipe, which would make malloc a cancellation point.
  int cancel_state;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
  self.is_unwinding = true;
  int depth = library_backtrace(frames, settings.depth);
  self.is_unwinding = false;
  pthread_setcancelstate(cancel_state, NULL);
  return depth > 0 ? depth : 0;
}

// A record is its tag and length as 64-bit words, then its content, padded to a word. Records are written while the
// world is stopped, and leave in a file that appears whole or not at all. So nothing here waits for Heapsift.
#include "recorder.h"

#include <sys/resource.h>

// What Heapsift does not take is kept for another try, up to here.
#define MOST_UNDELIVERED (1ull << 30)

// Held from sealing to delivering, with signals blocked.
spinlock delivery_lock;
static struct buffer filling, sealed;
static unsigned file_number;

void put_bytes(const void *bytes, size_t length) {
  if (state == OFF || length == 0) return;
  void *room = buffer_extend(&filling, length);
  // With a record missing, all later figures would be wrong. Heapsift sees that the recording breaks off.
  if (room) memcpy(room, bytes, length);
  else state = OFF;
}

size_t begin_record(enum tag tag) {
  PUT_WORDS(tag, 0);
  return filling.length;
}

void end_record(size_t start) {
  if (state == OFF) return;
  ((uint64_t *)(filling.bytes + start))[-1] = filling.length - start;
  put_bytes(&(uint64_t){0}, -filling.length % 8);
}

void reset_outbox(void) {
  buffer_release(&filling);
  buffer_release(&sealed);
  file_number = 0;
  delivery_lock = 0;
}

size_t unsent_bytes(void) { return filling.length; }

void seal_outbox(void) {
  if (!sealed.bytes) {
    sealed = filling;
    filling = (struct buffer){0};
  } else if (filling.length > 0) {
    void *room = sealed.length < MOST_UNDELIVERED ? buffer_extend(&sealed, filling.length) : NULL;
    if (room) memcpy(room, filling.bytes, filling.length);
    else state = OFF;
    buffer_release(&filling);
  }
}

static bool write_sealed(int file) {
  // To write past this limit would raise a signal.
  struct rlimit limit;
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && sealed.length > limit.rlim_cur) return false;
  for (size_t at = 0; at < sealed.length;) {
    ssize_t written = syscall(SYS_write, file, sealed.bytes + at, sealed.length - at);
    if (written <= 0) return false;
    at += written;
  }
  return true;
}

bool deliver(void) {
  if (state == OFF || !sealed.bytes) return state != OFF;
  static char partial[PATH_MAX], whole[PATH_MAX];
  unsigned long long started = process.started_ns, now = now_ns();
  snprintf(partial, sizeof partial, "%s/%d-%llu.partial", settings.folder, process.seen_as, started);
  snprintf(whole, sizeof whole, "%s/%d-%llu-%llu-%u.records", settings.folder, process.seen_as, now, started,
           file_number);
  int file = syscall(SYS_openat, AT_FDCWD, partial, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOFOLLOW, 0644);
  // Heapsift has left.
  if (file < 0 && errno == ENOENT) state = OFF;
  if (file < 0) return false;
  bool is_written = syscall(SYS_fchmod, file, 0644) == 0 && write_sealed(file);
  if (syscall(SYS_close, file) != 0 || !is_written || rename(partial, whole) != 0) {
    unlink(partial);
    return false;
  }
  file_number++;
  buffer_release(&sealed);
  return true;
}

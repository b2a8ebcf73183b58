// Usage: churn THREADS ROUNDS. Each thread replaces blocks in a ring, from 1,024 stacks about 15 deep, and leaks 1 in 1,000.
#include <pthread.h>
#include <stdlib.h>

enum { RING = 4096, LEVELS = 12, PATHS = 1024 };

typedef void *step(int levels, unsigned path, size_t size);
static step left, right;
static step *volatile branches[] = {left, right};
static long rounds;

#define STEP(name, mark)                                                                   \
  static void *name(int levels, unsigned path, size_t size) {                              \
    char *block = levels ? branches[path % 2](levels - 1, path / 2, size) : malloc(size);  \
    *(volatile char *)block = mark;                                                        \
    return block;                                                                          \
  }
STEP(left, 1)
STEP(right, 2)

static void *work(void *seed) {
  void **ring = calloc(RING, sizeof *ring);
  unsigned random = (size_t)seed;
  for (long round = 0; round < rounds; round++) {
    random = random * 1103515245 + 12345;
    if (round % 1000 != 0) free(ring[round % RING]);
    ring[round % RING] = left(LEVELS, random / 1024 % PATHS, 16 * (1 + (random >> 28)));
  }
  for (int slot = 0; slot < RING; slot++) free(ring[slot]);
  free(ring);
  return NULL;
}

int main(int count, char **arguments) {
  if (count != 3) return 2;
  size_t threads = atoi(arguments[1]);
  pthread_t workers[threads];
  rounds = atol(arguments[2]);
  for (size_t at = 0; at < threads; at++) pthread_create(&workers[at], NULL, work, (void *)at);
  for (size_t at = 0; at < threads; at++) pthread_join(workers[at], NULL);
}

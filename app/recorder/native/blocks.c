#include "unwind.h"

_Atomic uint64_t last_id;

// Open addressing, at most half full. Key 0 is an empty slot.
static struct shard {
  _Alignas(64) spinlock lock;
  uint16_t sampled_in;  // Zero once it has a block that no sample has counted.
  size_t size, count;
  struct block *slots;
} shards[256];

#define SMALLEST_SHARD 128

static uint64_t scatter(uint64_t word) { return word * 0x9e3779b97f4a7c15 >> 32; }

// Threads allocate in arenas of their own, so sharding by megabyte keeps them off each other's cache lines.
static struct shard *shard_of(uint64_t key) { return &shards[scatter(key >> 20) % COUNT(shards)]; }

static inline struct block *slot_of(const struct shard *shard, uint64_t key) {
  size_t mask = shard->size - 1, at = scatter(key) & mask;
  while (shard->slots[at].key && shard->slots[at].key != key) at = (at + 1) & mask;
  return &shard->slots[at];
}

// Without the lock this may be the wrong slot, which does no harm. GCC drops the call unless it is inlined.
ALWAYS_INLINE void prefetch_slot(uint64_t key) {
  const struct shard *shard = shard_of(key);
  uintptr_t slot = (uintptr_t)shard->slots + (scatter(key) & (shard->size - 1)) * sizeof(struct block);
  __builtin_prefetch((void *)slot, 1);
  __builtin_prefetch((void *)(slot + 64), 1);
}

static bool resize(struct shard *shard, size_t size) {
  struct shard old = {.size = shard->size, .slots = shard->slots};
  struct shard new = {.size = size, .slots = map_memory(size * sizeof(struct block))};
  if (!new.slots) return false;
  for (size_t at = 0; at < old.size; at++) {
    if (old.slots[at].key) *slot_of(&new, old.slots[at].key) = old.slots[at];
  }
  shard->slots = new.slots;
  shard->size = size;
  unmap_memory(old.slots, old.size * sizeof(struct block));
  return true;
}

// Moves later blocks up into the gap, so that no search stops short.
static void vacate(struct shard *shard, size_t gap) {
  size_t mask = shard->size - 1;
  for (size_t at = (gap + 1) & mask; shard->slots[at].key; at = (at + 1) & mask) {
    size_t home = scatter(shard->slots[at].key) & mask;
    if (((at - home) & mask) < ((at - gap) & mask)) continue;
    shard->slots[gap] = shard->slots[at];
    gap = at;
  }
  shard->slots[gap].key = 0;
  if (--shard->count < shard->size / 32 && shard->size > 64 * SMALLEST_SHARD) resize(shard, shard->size / 4);
}

// For a block that has been taken out for good, or is about to change. The next sample takes it off the count.
void release_block(struct lane *lane, struct block *block) {
  if (!is_counted(block)) return;
  struct block *noted = buffer_extend(&lane->released, sizeof *block);
  if (noted) *noted = *block;
  block->counted_in = 0;
}

ALWAYS_INLINE void put(struct lane *lane, struct block block) {
  if (!block.origin) return;
  struct shard *shard = shard_of(block.key);
  lock(&shard->lock);
  if (shard->count < shard->size / 2 || resize(shard, shard->size * 2 ?: SMALLEST_SHARD)) {
    struct block *slot = slot_of(shard, block.key);
    // What stood here was released in a way that no hook sees.
    if (slot->key) release_block(lane, slot);
    else shard->count++;
    *slot = block;
    shard->sampled_in = 0;
  }
  unlock(&shard->lock);
}

void put_block(struct lane *lane, struct block block) { put(lane, block); }

ALWAYS_INLINE bool take_unless_newer(uint64_t key, uint64_t id, struct block *taken) {
  struct shard *shard = shard_of(key);
  lock(&shard->lock);
  struct block *slot = shard->count ? slot_of(shard, key) : NULL;
  bool is_there = slot && slot->key && slot->id <= id;
  if (is_there) {
    *taken = *slot;
    vacate(shard, slot - shard->slots);
  }
  unlock(&shard->lock);
  return is_there;
}

bool take_block(uint64_t key, struct block *taken) { return take_unless_newer(key, UINT64_MAX, taken); }

ALWAYS_INLINE struct block block_from_here(struct lane *lane, uint64_t key, uint64_t size, const char *function,
                                           struct traits traits) {
  if (state != RECORDING) return (struct block){0};
  prefetch_slot(key);
  void *frames[settings.depth + OWN_FRAMES];
  traits.thread = self.tid;
  if (self.ignoring) traits.flags |= IGNORED;
  struct origin *origin = origin_of(&lane->origins, function, unwind(lane, frames), traits);
  return (struct block){key, ++last_id, coarse_now_ns(), origin, size, 0};
}

// It has no origin if it is not to be recorded.
struct block new_block(struct lane *lane, uint64_t key, uint64_t size, const char *function, struct traits traits) {
  return block_from_here(lane, key, size, function, traits);
}

// Returns the key, so that a hook can jump here and leave no frame to unwind.
void *track(uint64_t key, uint64_t size, const char *function, struct traits traits) {
  struct lane *lane = enter();
  if (!lane) return (void *)key;
  struct block block = block_from_here(lane, key, size, function, traits);
  put(lane, block);
  leave(lane);
  if (block.id >= next_sample_id) sample_in_passing();
  return (void *)key;
}

void settle_last_free(struct lane *lane) {
  struct block block;
  if (lane->freed_key && take_unless_newer(lane->freed_key, lane->freed_at_id, &block)) release_block(lane, &block);
  lane->freed_key = 0;
}

// The block leaves the table at this thread's next free, or when the world stops. By then its slot is in the cache.
// If the address has been given out again, the new block has a higher ID.
void forget(uint64_t key) {
  struct lane *lane = enter();
  if (!lane) return;
  prefetch_slot(key);
  settle_last_free(lane);
  lane->freed_at_id = atomic_load_explicit(&last_id, memory_order_relaxed);
  lane->freed_key = key;
  leave(lane);
}

#define FOR_EACH_SHARD for (struct shard *shard = shards; shard < shards + COUNT(shards); shard++)
#define FOR_EACH_BLOCK                                                                  \
  for (struct block *block = shard->slots; block < shard->slots + shard->size; block++) \
    if (block->key)

// The newest, since a block that was freed a moment ago may still be in the table.
static uint64_t start_of_block_around(uint64_t address) {
  struct block newest = {0};
  FOR_EACH_SHARD {
    lock(&shard->lock);
    FOR_EACH_BLOCK {
      if (address - block->key < block->size && block->id > newest.id) newest = *block;
    }
    unlock(&shard->lock);
  }
  return newest.key;
}

void ignore_block(struct lane *lane, uint64_t address) {
  settle_last_free(lane);
  struct block block;
  if (!take_block(address, &block) && !take_block(start_of_block_around(address), &block)) return;
  release_block(lane, &block);
  block.origin = ignored_origin(&lane->origins, block.origin);
  put_block(lane, block);
}

// Returns how many slots it has looked at.
size_t report_new_blocks(void) {
  size_t slots = 0;
  FOR_EACH_SHARD {
    if (shard->sampled_in == process.generation) continue;
    shard->sampled_in = process.generation;
    slots += shard->size;
    FOR_EACH_BLOCK
      report_if_new(block);
  }
  return slots;
}

void report_blocks(void) {
  FOR_EACH_SHARD
    FOR_EACH_BLOCK
      put_bytes(block, sizeof *block);
}

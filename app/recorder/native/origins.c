// One lane's origins. Only its own thread touches them, or whoever has stopped the world.
#include "recorder.h"

#define POOL_CHUNK (1 << 16)
// Origins without a live block are kept for reuse, up to this many more than those in use.
#define SPARE_ORIGINS 16384

static size_t size_class(unsigned depth) {
  return (sizeof(struct origin) + depth * sizeof(void *) + POOL_STEP - 1) / POOL_STEP;
}

static struct origin *pool_take(struct origins *own, unsigned depth) {
  struct origin **spare = &own->spare[size_class(depth)], *origin = *spare;
  if (origin) {
    *spare = origin->next;
    return origin;
  }
  size_t bytes = size_class(depth) * POOL_STEP;
  if ((size_t)(own->fresh_end - own->fresh) < bytes) {
    size_t chunk_bytes = own->count < SPARE_ORIGINS ? POOL_CHUNK : 2 * HUGE_PAGE;
    char *chunk = map_memory(chunk_bytes);
    if (!chunk) return NULL;
    own->fresh = chunk;
    own->fresh_end = chunk + chunk_bytes;
  }
  return (void *)((own->fresh += bytes) - bytes);
}

// Open addressing, at most a quarter full.
static struct origin_slot *slot_of(struct origin_slot *slots, size_t size, uint64_t hash) {
  size_t at = hash & (size - 1);
  while (slots[at].origin && slots[at].hash != hash) at = (at + 1) & (size - 1);
  return &slots[at];
}

static bool is_in_use(const struct origin *origin) { return origin->reported_in == process.generation && origin->live; }

static bool rebuild(struct origins *own, size_t size, bool drops_unused) {
  struct origin_slot *slots = map_memory(size * sizeof *slots), *old = own->slots;
  if (!slots) return false;
  size_t old_size = own->size;
  for (struct origin_slot *slot = old; slot < old + old_size; slot++) {
    struct origin *origin = slot->origin;
    if (!origin) continue;
    if (!drops_unused || is_in_use(origin)) *slot_of(slots, size, slot->hash) = *slot;
    else {
      origin->next = own->spare[size_class(origin->depth)];
      own->spare[size_class(origin->depth)] = origin;
      own->count--;
    }
  }
  own->slots = slots;
  own->size = size;
  unmap_memory(old, old_size * sizeof *slots);
  return true;
}

static uint64_t hash_keys[DEEPEST_STACK + 4];

static uint64_t mixed(uint64_t word) {
  word = (word ^ word >> 32) * 0xd6e8feb86659fd93;
  word = (word ^ word >> 32) * 0xd6e8feb86659fd93;
  return word ^ word >> 32;
}

void start_origins(void) {
  for (size_t at = 0; at < COUNT(hash_keys); at++) hash_keys[at] = mixed((at + 1) * 0x9e3779b97f4a7c15);
}

static unsigned __int128 keyed_product(uint64_t first, uint64_t second, const uint64_t keys[2]) {
  return (unsigned __int128)(first + keys[0]) * (second + keys[1]);
}

// NH, the hash of UMAC: one multiplication for two frames, and none waits for another.
static uint64_t hash_of(const char *function, void **frames, unsigned depth, struct traits traits) {
  uint64_t traits_word;
  _Static_assert(sizeof traits_word == sizeof traits, "traits have no padding");
  memcpy(&traits_word, &traits, sizeof traits);
  unsigned __int128 sum = keyed_product((uintptr_t)function, traits_word, hash_keys);
  const uint64_t *keys = hash_keys + 2;
  size_t at = 0;
  for (; at + 1 < depth; at += 2) sum += keyed_product((uintptr_t)frames[at], (uintptr_t)frames[at + 1], keys + at);
  sum += keyed_product(at < depth ? (uintptr_t)frames[at] : 0, depth, keys + at);
  return mixed(sum >> 64) + (uint64_t)sum * 0x9e3779b97f4a7c15;
}

// NULL if memory has run out. The hash is the identity: among a million origins, any clash has odds of 3 in 10^8.
struct origin *origin_of(struct origins *own, const char *function, struct stack stack, struct traits traits) {
  uint64_t hash = hash_of(function, stack.frames, stack.depth, traits);
  if (own->count >= own->size / 4 && !rebuild(own, own->size * 2 ?: 256, false)) return NULL;
  struct origin_slot *slot = slot_of(own->slots, own->size, hash);
  if (slot->origin) return slot->origin;

  struct origin *origin = pool_take(own, stack.depth);
  if (!origin) return NULL;
  notice_modules();
  *origin = (struct origin){.function = function, .traits = traits, .depth = stack.depth};
  memcpy(origin->frames, stack.frames, stack.depth * sizeof *stack.frames);
  *slot = (struct origin_slot){hash, origin};
  own->count++;
  return origin;
}

struct origin *ignored_origin(struct origins *own, struct origin *model) {
  struct traits traits = model->traits;
  traits.flags |= IGNORED;
  return origin_of(own, model->function, (struct stack){model->frames, model->depth}, traits) ?: model;
}

// Right after a sample, when every live block is counted.
void drop_unused_origins(struct origins *own) {
  if (own->count > 2 * own->kept + SPARE_ORIGINS && rebuild(own, own->size, true)) own->kept = own->count;
}

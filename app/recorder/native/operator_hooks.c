// C++ new and delete. A C++ runtime's call malloc and free, and are recorded there. An allocator that brings its own
// bypasses those, so it is recorded here. A walk by frame pointers starts from here, past the runtime's frames.
#include "recorder.h"

struct operator {
  const char *name;
  void *(*function)(uintptr_t, uintptr_t, uintptr_t);
  bool bypasses_malloc;
};

// Where a C program has loaded a C++ plugin, the runtime is visible only from that plugin.
static void *find_through_caller(const char *name, void *caller) {
  static void *runtime;
  void *function = runtime ? dlsym(runtime, name) : NULL;
  Dl_info info;
  void *plugin = !function && dladdr(caller, &info) ? dlopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD) : NULL;
  if (!plugin) return function;
  function = dlsym(plugin, name);
  // Held for good, as this pointer to it is.
  if (function && dladdr(function, &info)) runtime = dlopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
  dlclose(plugin);
  return function;
}

static void resolve(struct operator *operator, void *caller) {
  int program_errno = errno;
  start();
  self.inside++;
  void *function = dlsym(RTLD_NEXT, operator->name) ?: find_through_caller(operator->name, caller);
  self.inside--;
  if (!function) {
    fprintf(stderr, "heapsift: the recorder cannot find the program's %s.\n", operator->name);
    abort();
  }
  operator->bypasses_malloc = is_in_allocator(function);
  __atomic_store_n(&operator->function, function, __ATOMIC_RELEASE);
  errno = program_errno;
}

// All take at most three arguments in registers, so one signature passes on any of them.
#define OPERATOR(mangled, before, after)                                                         \
  HOOK void *mangled(uintptr_t first, uintptr_t second, uintptr_t third) {                       \
    static struct operator operator = {.name = #mangled};                                        \
    if (!__atomic_load_n(&operator.function, __ATOMIC_ACQUIRE)) {                                \
      resolve(&operator, __builtin_return_address(0));                                           \
    }                                                                                            \
    bool is_ours = operator.bypasses_malloc && tracks(TRACK_HEAP);                               \
    before;                                                                                      \
    void *block = operator.function(first, second, third);                                       \
    after;                                                                                       \
    return block;                                                                                \
  }
#define NEW(mangled)                                                             \
  OPERATOR(mangled, self.operator_frame = __builtin_frame_address(0),            \
           self.operator_frame = NULL;                                           \
           if (is_ours && block) track((uintptr_t)block, first, #mangled, (struct traits){0}))
#define DELETE(mangled) OPERATOR(mangled, if (is_ours && first) forget(first), )

NEW(_Znwm)
NEW(_Znam)
NEW(_ZnwmRKSt9nothrow_t)
NEW(_ZnamRKSt9nothrow_t)
NEW(_ZnwmSt11align_val_t)
NEW(_ZnamSt11align_val_t)
NEW(_ZnwmSt11align_val_tRKSt9nothrow_t)
NEW(_ZnamSt11align_val_tRKSt9nothrow_t)
DELETE(_ZdlPv)
DELETE(_ZdaPv)
DELETE(_ZdlPvm)
DELETE(_ZdaPvm)
DELETE(_ZdlPvRKSt9nothrow_t)
DELETE(_ZdaPvRKSt9nothrow_t)
DELETE(_ZdlPvSt11align_val_t)
DELETE(_ZdaPvSt11align_val_t)
DELETE(_ZdlPvmSt11align_val_t)
DELETE(_ZdaPvmSt11align_val_t)
DELETE(_ZdlPvSt11align_val_tRKSt9nothrow_t)
DELETE(_ZdaPvSt11align_val_tRKSt9nothrow_t)

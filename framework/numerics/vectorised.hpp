// SALTUS_VECTORISED compiles a function twice, and picks the wider version at run time where it can.
#pragma once

// Clang cannot clone templates, and ThreadSanitizer is not yet running when the choice is made.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define SALTUS_VECTORISED [[gnu::target_clones("avx2", "default")]]
#else
#define SALTUS_VECTORISED
#endif

/* What the kernels need of OpenMP, the processor and the clock, with serial stand-ins. */
#ifndef FPCORE_PLATFORM_H
#define FPCORE_PLATFORM_H

#include <time.h>

#ifdef _OPENMP
#include <omp.h>
#define FP_OPENMP 1
#define fp_max_threads() omp_get_max_threads()
#else
#define FP_OPENMP 0
#define fp_max_threads() 1
#endif

#ifdef FPCORE_CAN_PAUSE
#define fp_release_threads() (omp_pause_resource_all(omp_pause_soft) == 0)
#else
#define fp_release_threads() (!FP_OPENMP)
#endif

#if defined(__x86_64__) && defined(__GNUC__)
#define fp_has_avx2() __builtin_cpu_supports("avx2")
#define fp_has_avx512() \
    (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") && \
     __builtin_cpu_supports("avx512dq"))
#else
#define fp_has_avx2() 0
#define fp_has_avx512() 0
#endif

static inline double fp_clock(void) {
    struct timespec now;
#ifdef CLOCK_MONOTONIC
    clock_gettime(CLOCK_MONOTONIC, &now);
#else
    timespec_get(&now, TIME_UTC);
#endif
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

#endif

/* What OpenMP, the system and the processor offer, with stand-ins where they cannot be asked. */
#ifndef FPCORE_HOST_H
#define FPCORE_HOST_H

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

#if defined(__linux__) && defined(_OPENMP) && _OPENMP >= 201511
#define fp_places() (omp_get_proc_bind() == omp_proc_bind_false ? 0 : omp_get_num_places())
#define fp_place_size(place) omp_get_place_num_procs(place)
#define fp_place_cores(place, cores) omp_get_place_proc_ids(place, cores)
#define fp_take_place() ((void)omp_get_place_num())
#else
#define fp_places() 0
#define fp_place_size(place) 0
#define fp_place_cores(place, cores) ((void)0)
#define fp_take_place() ((void)0)
#endif

#ifdef __linux__
#include <sched.h>
static inline int fp_allowed_cores(void) {
    cpu_set_t mask[8]; /* Linux is built for 8,192 processors at most */
    return sched_getaffinity(0, sizeof *mask, mask) == 0 ? CPU_COUNT(mask)
         : sched_getaffinity(0, sizeof mask, mask) == 0  ? CPU_COUNT_S(sizeof mask, mask)
                                                         : 0;
}
#else
#define fp_allowed_cores() 0
#endif

#ifdef _WIN32 /* where a handler has no flags to lose */
typedef int fp_sigint;
#define fp_save_sigint(saved) ((void)0)
#define fp_restore_sigint(saved) ((void)0)
#else
#include <signal.h>
typedef struct sigaction fp_sigint;
#define fp_save_sigint(saved) ((void)sigaction(SIGINT, NULL, saved))
static inline void fp_restore_sigint(const fp_sigint *saved) {
    fp_sigint now;
    if (sigaction(SIGINT, NULL, &now) == 0 && now.sa_handler == saved->sa_handler)
        sigaction(SIGINT, saved, NULL);
}
#endif

#if defined(_MSC_VER) && defined(_M_X64) && !defined(_M_ARM64EC)
#include <immintrin.h>
#include <intrin.h>

/* Whether the processor has these features of CPUID's leaf 7, and the system saves this state. */
static inline int fp_supports(unsigned features, unsigned state) {
    int registers[4];
    __cpuid(registers, 0);
    if (registers[0] < 7) return 0;
    __cpuid(registers, 1);
    if (!(registers[2] >> 27 & 1) || (_xgetbv(0) & state) != state) return 0;
    __cpuidex(registers, 7, 0);
    return ((unsigned)registers[1] & features) == features;
}
/* /arch:AVX2 may also emit BMI1 and BMI2, and /arch:AVX512 emits F, DQ, CD, BW and VL. */
#define fp_has_avx2() fp_supports(1u << 3 | 1u << 5 | 1u << 8, 0x06)
#define fp_has_avx512() fp_supports(1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31, 0xe6)
#elif defined(__x86_64__) && defined(__GNUC__)
#define fp_has_avx2() __builtin_cpu_supports("avx2")
#define fp_has_avx512() \
    (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") && \
     __builtin_cpu_supports("avx512dq"))
#else
#define fp_has_avx2() 0
#define fp_has_avx512() 0
#endif

#endif

/* Integers that threads share without a lock. */
#ifndef FPCORE_ATOMICS_H
#define FPCORE_ATOMICS_H

#include <stdint.h>

#if defined(_MSC_VER)
#include <intrin.h>
#define fp_atomic_load(p) _InterlockedOr64((volatile __int64 *)(p), 0)
#define fp_atomic_exchange(p, value) _InterlockedExchange64((volatile __int64 *)(p), value)
#define fp_atomic_add(p, value) _InterlockedExchangeAdd64((volatile __int64 *)(p), value)
#else
#define fp_atomic_load(p) __atomic_load_n(p, __ATOMIC_ACQUIRE)
#define fp_atomic_exchange(p, value) __atomic_exchange_n(p, value, __ATOMIC_ACQ_REL)
#define fp_atomic_add(p, value) __atomic_fetch_add(p, value, __ATOMIC_ACQ_REL)
#endif

#endif

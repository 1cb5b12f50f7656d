/* The few vector operations that differ between instruction sets. */
#if LANES == 8
#include <immintrin.h>
#define TARGET __attribute__((target("avx512f,avx512vl,avx2,fma")))
#define TILE_COLUMNS 8
#elif LANES == 4
#include <immintrin.h>
#define TARGET __attribute__((target("avx2,fma")))
#define TILE_COLUMNS 4
#else
#define TARGET
#define TILE_COLUMNS 4
#endif

#define KERNEL static TARGET
#define INLINE static inline __attribute__((always_inline)) TARGET
#define KEEP_LOOP __asm__("" ::: "memory") /* a short loop beats the memset or memcpy it would become */
#define UNROLLED _Pragma("GCC unroll 8")

typedef double vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t lane_mask __attribute__((vector_size(8 * LANES)));

INLINE vec load(const double *from) { return *(const vec *)from; }
INLINE void store(double *to, vec value) { *(vec *)to = value; }
INLINE vec splat(double value) { return value - (vec){0}; }
INLINE vec magnitude(vec value) { return (vec)((lane_mask)value & INT64_MAX); }

#if LANES == 8
INLINE vec fused_subtract(vec c, vec a, vec b) { return _mm512_fnmadd_pd(a, b, c); }
INLINE vec larger(vec a, vec b) { return _mm512_max_pd(a, b); }
INLINE bool any_above(vec a, double limit) { return _mm512_cmp_pd_mask(a, splat(limit), _CMP_NLE_UQ); }
INLINE double lane_sum(vec a) { return _mm512_reduce_add_pd(a); }
INLINE double lane_max(vec a) { return _mm512_reduce_max_pd(a); }
#elif LANES == 4
INLINE vec fused_subtract(vec c, vec a, vec b) { return _mm256_fnmadd_pd(a, b, c); }
INLINE vec larger(vec a, vec b) { return _mm256_max_pd(a, b); }
INLINE bool any_above(vec a, double limit) { return _mm256_movemask_pd(_mm256_cmp_pd(a, splat(limit), _CMP_NLE_UQ)); }
INLINE double lane_sum(vec a) { return (a[0] + a[2]) + (a[1] + a[3]); }
INLINE double lane_max(vec a) { return MAX(MAX(a[0], a[2]), MAX(a[1], a[3])); }
#else
#ifdef __FP_FAST_FMA
INLINE vec fused_subtract(vec c, vec a, vec b) { return (vec){fma(-a[0], b[0], c[0]), fma(-a[1], b[1], c[1])}; }
#else
INLINE vec fused_subtract(vec c, vec a, vec b) { return c - a * b; }
#endif
INLINE vec larger(vec a, vec b) { return (vec){MAX(a[0], b[0]), MAX(a[1], b[1])}; }
INLINE bool any_above(vec a, double limit) { return !(a[0] <= limit && a[1] <= limit); }
INLINE double lane_sum(vec a) { return a[0] + a[1]; }
INLINE double lane_max(vec a) { return MAX(a[0], a[1]); }
#endif

/* c - a b */
INLINE vec subtract(vec c, vec a, vec b, bool fused) {
    if (fused) return fused_subtract(c, a, b);
    return c - a * b;
}

/* Rows i, i + 1, ... of a column, with zeros in place of those before `first`. */
INLINE vec load_from(const double *column, int64_t i, int64_t first) {
    lane_mask rows;
    UNROLLED for (int k = 0; k < LANES; k++) rows[k] = k;
    return (vec)((lane_mask)load(column + i) & (rows >= first - i));
}

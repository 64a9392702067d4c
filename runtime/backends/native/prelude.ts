// What every kernel's C starts with: vector types, and the few operations that C's operators do not cover.

const lanes = (width: number, make: (lane: number) => string): string =>
  Array.from({ length: width }, (_, i) => make(i)).join(', ');

/** `width` doubles fill a register. A vector of integers has twice as many lanes, so it pairs with two of doubles, unless the kernel has only `width` paths. */
export function prelude(width: number, paths: number): string {
  const each = (name: string): string => `(reals){${lanes(width, (i) => `__builtin_${name}(a[${i}])`)}}`;
  return `#include <math.h>
#include <stdint.h>
#if defined(__AVX2__) && defined(__FMA__)
#include <immintrin.h>
#endif
#define INLINE static inline __attribute__((always_inline, unused))
#define UNLIKELY(x) __builtin_expect(x, 0)

typedef double reals __attribute__((vector_size(${8 * width})));
typedef int64_t masks __attribute__((vector_size(${8 * width})));
typedef uint64_t bits __attribute__((vector_size(${8 * width})));
typedef int32_t ints __attribute__((vector_size(${4 * Math.min(2 * width, paths)})));
typedef uint32_t words __attribute__((vector_size(${4 * Math.min(2 * width, paths)})));

INLINE reals spread_real(double x) { return (reals){${lanes(width, () => 'x')}}; }
INLINE ints spread_int(int32_t x) { return (ints){0} + x; }
INLINE masks spread_bool(int x) { return (masks){0} - x; }

/* GCC 12 crashes when it combines comparisons for a processor that cannot compare 64-bit integers. */
INLINE masks mask(masks m) {
#if defined(__SSE2__) && !defined(__SSE4_2__)
  __asm__("" : "+x"(m));
#endif
  return m;
}

#if ${width} == 8 && defined(__AVX512DQ__)
#define X86(name) _mm512_##name
#define ROUND(a, mode) _mm512_roundscale_pd(a, mode | _MM_FROUND_NO_EXC)
INLINE int any(masks m) { return _mm512_movepi64_mask((__m512i)m) != 0; }
INLINE reals choose(masks m, reals a, reals b) { return (reals)((m & (masks)a) | (~m & (masks)b)); }
#elif ${width} == 4 && defined(__AVX2__) && defined(__FMA__)
#define X86(name) _mm256_##name
#define ROUND(a, mode) _mm256_round_pd(a, mode | _MM_FROUND_NO_EXC)
INLINE int any(masks m) { return _mm256_movemask_pd((reals)m) != 0; }
INLINE reals choose(masks m, reals a, reals b) { return _mm256_blendv_pd(b, a, (reals)m); }
#else
INLINE int any(masks m) { return (${lanes(width, (i) => `m[${i}]`).replaceAll(',', ' |')}) != 0; }
INLINE reals choose(masks m, reals a, reals b) { return (reals)((m & (masks)a) | (~m & (masks)b)); }
#endif

#ifdef X86
INLINE reals v_sqrt(reals a) { return X86(sqrt_pd)(a); }
INLINE reals v_floor(reals a) { return ROUND(a, _MM_FROUND_TO_NEG_INF); }
INLINE reals v_ceil(reals a) { return ROUND(a, _MM_FROUND_TO_POS_INF); }
INLINE reals v_trunc(reals a) { return ROUND(a, _MM_FROUND_TO_ZERO); }
INLINE reals v_mulAdd(reals a, reals b, reals c) { return X86(fmadd_pd)(a, b, c); }
INLINE reals quick_min(reals a, reals b) { return X86(min_pd)(b, a); }
INLINE reals quick_max(reals a, reals b) { return X86(max_pd)(b, a); }
#else
${['sqrt', 'floor', 'ceil', 'trunc'].map((name) => `INLINE reals v_${name}(reals a) { return ${each(name)}; }`).join('\n')}
#ifdef __aarch64__
INLINE reals v_mulAdd(reals a, reals b, reals c) { return (reals){${lanes(width, (i) => `__builtin_fma(a[${i}], b[${i}], c[${i}])`)}}; }
#else
INLINE reals v_mulAdd(reals a, reals b, reals c) { return a * b + c; }
#endif
INLINE reals quick_min(reals a, reals b) { return choose(mask((masks)(b < a)), b, a); }
INLINE reals quick_max(reals a, reals b) { return choose(mask((masks)(a < b)), b, a); }
#endif

/* The quick forms keep a NaN in the first operand only. */
INLINE reals v_min(reals a, reals b) { return (reals)((masks)quick_min(a, b) | mask((masks)(b != b))); }
INLINE reals v_max(reals a, reals b) { return (reals)((masks)quick_max(a, b) | mask((masks)(b != b))); }
INLINE reals v_abs(reals a) { return (reals)((bits)a & 0x7fffffffffffffffu); }
INLINE reals v_powerOfTwo(reals a) { return (reals)((bits)a << 52); }
INLINE reals v_exponentOf(reals a) { return (reals)((bits)a >> 52 | 0x4330000000000000u) - (0x1p52 + 1023); }
INLINE reals v_mantissaOf(reals a) { return (reals)(((bits)a & 0xfffffffffffffu) | 0x3ff0000000000000u); }
#if ${paths} > ${width}
#if ${width} == 8 && defined(X86)
INLINE reals low_reals(ints a) { return _mm512_cvtepi32_pd(_mm512_castsi512_si256((__m512i)a)); }
INLINE reals high_reals(ints a) { return _mm512_cvtepi32_pd(_mm512_extracti64x4_epi64((__m512i)a, 1)); }
#elif defined(X86)
INLINE reals low_reals(ints a) { return _mm256_cvtepi32_pd(_mm256_castsi256_si128((__m256i)a)); }
INLINE reals high_reals(ints a) { return _mm256_cvtepi32_pd(_mm256_extracti128_si256((__m256i)a, 1)); }
#else
INLINE reals low_reals(ints a) { return (reals){${lanes(width, (i) => `a[${i}]`)}}; }
INLINE reals high_reals(ints a) { return (reals){${lanes(width, (i) => `a[${width + i}]`)}}; }
#endif
INLINE ints low_words(masks a, masks b) {
#ifdef __clang__
  return __builtin_shufflevector((ints)a, (ints)b, ${lanes(2 * width, (i) => `${2 * i}`)});
#else
  return __builtin_shuffle((ints)a, (ints)b, (ints){${lanes(2 * width, (i) => `${2 * i}`)}});
#endif
}
#endif

INLINE int32_t highest(const int32_t *values, int count) {
  int32_t most = values[0];
  for (int i = 1; i < count; i++) most = values[i] > most ? values[i] : most;
  return most;
}

/* JavaScript's meanings, where C's differ. */
INLINE double js_min(double a, double b) { return a < b || a != a ? a : b; }
INLINE double js_max(double a, double b) { return a > b || a != a ? a : b; }
INLINE double js_pow(double a, double b) { return fabs(a) == 1 && !isfinite(b) ? NAN : pow(a, b); }
INLINE int32_t js_toInt(double a) { return isfinite(a) ? (int32_t)(int64_t)fmod(a, 0x1p32) : 0; }
INLINE int32_t js_exactInt(double a) { return fabs(a) <= 0x1p31 ? (int32_t)(int64_t)a : 0; }
INLINE int32_t js_clz32(int32_t a) { return a ? __builtin_clz(a) : 32; }
`;
}

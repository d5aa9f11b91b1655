/* Matrix products in 16-bit integers, of which AVX2 multiplies twice as many at once as floats.
 *
 * A "line" is a row of the left factor or a column of the right one. Each stretch of a line is
 * scaled to a length of 32767, so by Cauchy-Schwarz no sum overflows 32 bits. That keeps about
 * 12 bits of each value, where bfloat16 keeps 8.
 */

#include <immintrin.h>
#include <stdint.h>
#include <string.h>

#define LINES 16
#define DEPTH 256
#define TILES_IN_CACHE 24
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

/* A stretch of 16 lines. A packed matrix is these, the stretches of the same lines together. */
typedef struct {
    float scales[LINES];
    int16_t values[DEPTH / 2][LINES][2];
} Tile;

INLINE int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }
INLINE int64_t parts(int64_t whole, int64_t part) { return (whole + part - 1) / part; }

int64_t packed_bytes(int64_t lines, int64_t depth) {
    return parts(lines, LINES) * parts(depth, DEPTH) * sizeof(Tile);
}

/* A size that the compiler knows makes this two moves, and not a call. */
INLINE void copy_line(float *to, const float *from, int64_t count) {
    if (count == LINES) memcpy(to, from, LINES * sizeof *to);
    else memcpy(to, from, count * sizeof *to);
}

/* Eight lines of eight values each become eight rows of `to`. */
INLINE void transpose(const float *from, int64_t stride, float *to) {
    for (int half = 0; half < 8; half += 4) {
        __m256 r[4];
        for (int i = 0; i < 4; i++)
            r[i] = _mm256_loadu2_m128(from + (i + 4) * stride + half, from + i * stride + half);
        __m256 a = _mm256_unpacklo_ps(r[0], r[1]), b = _mm256_unpacklo_ps(r[2], r[3]);
        __m256 c = _mm256_unpackhi_ps(r[0], r[1]), d = _mm256_unpackhi_ps(r[2], r[3]);
        _mm256_store_ps(to + (half + 0) * LINES, _mm256_shuffle_ps(a, b, 0x44));
        _mm256_store_ps(to + (half + 1) * LINES, _mm256_shuffle_ps(a, b, 0xEE));
        _mm256_store_ps(to + (half + 2) * LINES, _mm256_shuffle_ps(c, d, 0x44));
        _mm256_store_ps(to + (half + 3) * LINES, _mm256_shuffle_ps(c, d, 0xEE));
    }
}

/* One tile's values, padded with zeros to 16 lines and an even depth. */
INLINE void gather(const float *from, int64_t lines, int64_t depth, int64_t across, int64_t along,
                   float to[][LINES]) {
    int64_t k = 0;
    if (lines == LINES && across == 1)
        for (; k < depth; k++) {
            __builtin_prefetch(from + k * along + 2 * LINES, 0, 2);
            copy_line(to[k], from + k * along, LINES);
        }
    if (lines == LINES && along == 1)
        for (int half = 0; half < LINES; half += 8)
            for (k = 0; k + 8 <= depth; k += 8)
                transpose(from + half * across + k, across, &to[k][half]);
    for (; k < depth + depth % 2; k++) {
        memset(to[k], 0, sizeof to[k]);
        for (int line = 0; line < lines && k < depth; line++)
            to[k][line] = from[line * across + k * along];
    }
}

INLINE void quantise(float from[][LINES], int64_t pairs, Tile *tile) {
    for (int half = 0; half < LINES; half += 8) {
        __m256 evens = _mm256_set1_ps(1e-36f), odds = _mm256_setzero_ps();
        for (int64_t k = 0; k < pairs; k++) {
            __m256 a = _mm256_load_ps(&from[2 * k][half]);
            __m256 b = _mm256_load_ps(&from[2 * k + 1][half]);
            evens += a * a, odds += b * b;
        }
        /* A value that is not finite makes the scale so, and with it the results. */
        __m256 scale = _mm256_sqrt_ps(evens + odds) / 32767.0f, inverse = 1.0f / scale;
        _mm256_storeu_ps(tile->scales + half, scale);
        for (int64_t k = 0; k < pairs; k++) {
            __m256i a = _mm256_cvtps_epi32(_mm256_load_ps(&from[2 * k][half]) * inverse);
            __m256i b = _mm256_cvtps_epi32(_mm256_load_ps(&from[2 * k + 1][half]) * inverse);
            __m256i pair = _mm256_blend_epi16(a, _mm256_slli_epi32(b, 16), 0xAA);
            _mm256_storeu_si256((__m256i *)tile->values[k][half], pair);
        }
    }
}

/* across, along: the strides, in floats, from line to line and within one. */
void pack(const float *from, int64_t lines, int64_t depth, int64_t across, int64_t along,
          Tile *to) {
    _Alignas(64) float gathered[DEPTH][LINES];
    int64_t groups = parts(lines, LINES), stretches = parts(depth, DEPTH);
    for (int64_t i = 0; i < groups * stretches; i++) {
        /* In the order of the source's memory. */
        int64_t group = along == 1 ? i / stretches : i % groups;
        int64_t stretch = along == 1 ? i % stretches : i / groups;
        int64_t count = least(DEPTH, depth - stretch * DEPTH);
        gather(from + group * LINES * across + stretch * DEPTH * along,
               least(LINES, lines - group * LINES), count, across, along, gathered);
        quantise(gathered, parts(count, 2), to + group * stretches + stretch);
    }
}

/* Left to itself, the compiler reorders the sums and runs out of registers. */
INLINE __m256i multiply_add(__m256i total, __m256i a, __m256i b) {
    __m256i product;
    __asm__("vpmaddwd %2, %3, %1; vpaddd %1, %0, %0" : "+x"(total), "=x"(product) : "x"(a), "x"(b));
    return total;
}

/* Adds the products of a few of the left tile's lines with all of the right one's. */
INLINE void add_rows(const Tile *left, const Tile *right, int64_t pairs, int first, int count,
                     float sums[][LINES]) {
    __m256i totals[12];
    UNROLLED for (int i = 0; i < 2 * count; i++) totals[i] = _mm256_setzero_si256();
    for (int64_t k = 0; k < pairs; k++) {
        /* One of the three passes fetches the next tile, since weights do not fit in the cache. */
        if (first == 6) __builtin_prefetch(right[1].values[k], 0, 2);
        const __m256i *columns = (const __m256i *)right->values[k];
        __m256i low = _mm256_loadu_si256(columns), high = _mm256_loadu_si256(columns + 1);
        UNROLLED for (int row = 0; row < count; row++) {
            const float *both = (const float *)left->values[k][first + row];
            __m256i pair = (__m256i)_mm256_broadcast_ss(both);
            totals[2 * row] = multiply_add(totals[2 * row], pair, low);
            totals[2 * row + 1] = multiply_add(totals[2 * row + 1], pair, high);
        }
    }
    UNROLLED for (int i = 0; i < 2 * count; i++) {
        int row = first + i / 2, column = i % 2 * 8;
        __m256 scale = _mm256_loadu_ps(right->scales + column) * left->scales[row];
        *(__m256 *)&sums[row][column] += _mm256_cvtepi32_ps(totals[i]) * scale;
    }
}

/* Sixteen registers hold the sums of six lines at most. */
INLINE void add_tiles(const Tile *left, const Tile *right, int64_t depth, float sums[][LINES]) {
    for (; depth > 0; depth -= DEPTH, left++, right++) {
        int64_t pairs = parts(least(DEPTH, depth), 2);
        add_rows(left, right, pairs, 0, 6, sums);
        add_rows(left, right, pairs, 6, 5, sums);
        add_rows(left, right, pairs, 11, 5, sums);
    }
}

/* out (rows, columns) = left @ right + bias. The bias may be null. */
void multiply(const Tile *left, const Tile *right, int64_t rows, int64_t depth, int64_t columns,
              const float *bias, float *out) {
    int64_t stretches = parts(depth, DEPTH);
    int64_t band = LINES * parts(TILES_IN_CACHE, stretches ? stretches : 1);
    _Alignas(64) float sums[LINES][LINES];
    for (int64_t top = 0; top < rows; top += band)
        for (int64_t column = 0; column < columns; column += LINES) {
            int64_t width = least(LINES, columns - column);
            float first[LINES] = {0};
            if (bias) copy_line(first, bias + column, width);
            for (int64_t row = top; row < least(rows, top + band); row += LINES) {
                float *corner = out + row * columns + column;
                for (int i = 0; i < LINES; i++) {
                    __builtin_prefetch(corner + i * columns, 1);
                    copy_line(sums[i], first, LINES);
                }
                add_tiles(left + row / LINES * stretches, right + column / LINES * stretches,
                          depth, sums);
                for (int i = 0; i < least(LINES, rows - row); i++)
                    copy_line(corner + i * columns, sums[i], width);
            }
        }
}

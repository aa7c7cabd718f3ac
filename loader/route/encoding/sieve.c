// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/encoding/sieve.h"

#ifdef __x86_64__
#include <immintrin.h>

#define AVX512 __attribute__((target("avx512f,avx512bw,avx512dq")))
#define AVX2 __attribute__((target("avx2")))

#define WORDS (ROUTE_MIN_BITS / 32)
#define RANGE (ROUTE_MIN_BITS - ROUTE_CHOICE_BITS)

/* To ask after every link whether a lane is still within the bound would cost more than it saves.
 */
#define LINKS_AT_ONCE 4

INLINE struct route_code code_for(uint32_t choice)
{
	return route_code_for(ROUTE_SEEDED, ROUTE_MIN_BITS, choice);
}

/* salted_bit(), with the bit in the high half of each lane. */
AVX512 INLINE __m512i bits_512(uint32_t key, __m512i salts)
{
	return _mm512_mulhi_epu16(_mm512_mullo_epi32(_mm512_set1_epi32(key), salts),
				  _mm512_set1_epi32(RANGE << 16));
}

AVX512 INLINE __mmask16 has_512(__m512i bits, uint32_t bit)
{
	return _mm512_test_epi32_mask(bits, _mm512_set1_epi32(bit << 16));
}

/* The low five bits of a bit's number give its place in a word, and the other three the word. */
AVX512 INLINE void insert_512(__m512i *filter, __m512i bits)
{
	__m512i one = _mm512_rolv_epi32(_mm512_set1_epi32(1), _mm512_srli_epi32(bits, 16));
	__m512i odd = _mm512_srai_epi32(_mm512_slli_epi32(bits, 10), 31);
	__m512i half[2] = { _mm512_andnot_si512(odd, one), _mm512_and_si512(odd, one) };
	__m512i pair = _mm512_srli_epi32(bits, 22);

#pragma GCC unroll 4
	for (int i = 0; i < WORDS; i += 2) {
		__mmask16 here = _mm512_cmpeq_epi32_mask(pair, _mm512_set1_epi32(i / 2));

		filter[i] = _mm512_mask_or_epi32(filter[i], here, filter[i], half[0]);
		filter[i + 1] = _mm512_mask_or_epi32(filter[i + 1], here, filter[i + 1], half[1]);
	}
}

/* The answer is each lane's lowest bit. */
AVX512 INLINE __m512i test_512(const __m512i *filter, __m512i bits)
{
	__mmask16 one = has_512(bits, 32), two = has_512(bits, 64), four = has_512(bits, 128);
	__m512i low =
		_mm512_mask_blend_epi32(two, _mm512_mask_blend_epi32(one, filter[0], filter[1]),
					_mm512_mask_blend_epi32(one, filter[2], filter[3]));
	__m512i high =
		_mm512_mask_blend_epi32(two, _mm512_mask_blend_epi32(one, filter[4], filter[5]),
					_mm512_mask_blend_epi32(one, filter[6], filter[7]));

	return _mm512_rorv_epi32(_mm512_mask_blend_epi32(four, low, high),
				 _mm512_srli_epi32(bits, 16));
}

AVX512 static void sieve_512(const struct sieve *sieve, uint32_t first, uint32_t bound,
			     uint32_t *matches)
{
	__m512i filter[WORDS] = {}, counts = {}, most = _mm512_set1_epi32(bound);
	uint32_t probes = code_for(first).probes;

	for (uint32_t lane = 0; lane < SIEVE_CHOICES; lane++)
		matches[lane] = code_for(first + lane).salt;

	__m512i salts = _mm512_loadu_si512(matches);

	for (uint32_t probe = 0; probe < probes; probe++)
		for (uint32_t i = 0; i < sieve->member_count; i++)
			insert_512(filter, bits_512(sieve->members[i].keys[probe], salts));
	for (uint32_t i = 0; i < sieve->other_count; i++) {
		__m512i all = _mm512_set1_epi32(1);

		for (uint32_t probe = 0; probe < probes; probe++)
			all &= test_512(filter, bits_512(sieve->others[i].keys[probe], salts));
		counts = _mm512_add_epi32(counts, all);
		if (i % LINKS_AT_ONCE == LINKS_AT_ONCE - 1 &&
		    !_mm512_cmple_epu32_mask(counts, most))
			break;
	}
	_mm512_storeu_si512(matches, counts);
}

AVX2 INLINE __m256i bits_256(uint32_t key, __m256i salts)
{
	return _mm256_mulhi_epu16(
		_mm256_srli_epi32(_mm256_mullo_epi32(_mm256_set1_epi32(key), salts), 16),
		_mm256_set1_epi32(RANGE));
}

/* A shift by more than 31 gives 0, so each bit finds its own word. */
AVX2 INLINE void insert_256(__m256i *filter, __m256i bits)
{
#pragma GCC unroll 8
	for (int i = 0; i < WORDS; i++)
		filter[i] |=
			_mm256_sllv_epi32(_mm256_set1_epi32(1), bits ^ _mm256_set1_epi32(32 * i));
}

/* By the sign of each lane of `which`. */
AVX2 INLINE __m256i choose_256(__m256i which, __m256i clear, __m256i set)
{
	return (__m256i)_mm256_blendv_ps((__m256)clear, (__m256)set, (__m256)which);
}

AVX2 INLINE __m256i test_256(const __m256i *filter, __m256i bits)
{
	__m256i one = _mm256_slli_epi32(bits, 26), two = _mm256_slli_epi32(bits, 25);
	__m256i low = choose_256(two, choose_256(one, filter[0], filter[1]),
				 choose_256(one, filter[2], filter[3]));
	__m256i high = choose_256(two, choose_256(one, filter[4], filter[5]),
				  choose_256(one, filter[6], filter[7]));

	return _mm256_srlv_epi32(choose_256(_mm256_slli_epi32(bits, 24), low, high),
				 bits & _mm256_set1_epi32(31));
}

AVX2 static void sieve_half_256(const struct sieve *sieve, uint32_t first, uint32_t bound,
				uint32_t *matches)
{
	__m256i filter[WORDS] = {}, counts = {}, most = _mm256_set1_epi32(bound);
	uint32_t probes = code_for(first).probes;

	for (uint32_t lane = 0; lane < SIEVE_CHOICES / 2; lane++)
		matches[lane] = code_for(first + lane).salt;

	__m256i salts = _mm256_loadu_si256((const void *)matches);

	for (uint32_t probe = 0; probe < probes; probe++)
		for (uint32_t i = 0; i < sieve->member_count; i++)
			insert_256(filter, bits_256(sieve->members[i].keys[probe], salts));
	for (uint32_t i = 0; i < sieve->other_count; i++) {
		__m256i all = _mm256_set1_epi32(1);

		for (uint32_t probe = 0; probe < probes; probe++)
			all &= test_256(filter, bits_256(sieve->others[i].keys[probe], salts));
		counts = _mm256_add_epi32(counts, all);
		if (i % LINKS_AT_ONCE == LINKS_AT_ONCE - 1 &&
		    !_mm256_movemask_epi8(
			    _mm256_cmpeq_epi32(_mm256_min_epu32(counts, most), counts)))
			break;
	}
	_mm256_storeu_si256((void *)matches, counts);
}

static void sieve_256(const struct sieve *sieve, uint32_t first, uint32_t bound, uint32_t *matches)
{
	for (uint32_t lane = 0; lane < SIEVE_CHOICES; lane += SIEVE_CHOICES / 2)
		sieve_half_256(sieve, first + lane, bound, matches + lane);
}

sieve_function *sieve_at(unsigned int index)
{
	if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") && !index--)
		return sieve_512;
	return __builtin_cpu_supports("avx2") && !index ? sieve_256 : NULL;
}

#else

sieve_function *sieve_at(unsigned int index UNUSED)
{
	return NULL;
}

#endif

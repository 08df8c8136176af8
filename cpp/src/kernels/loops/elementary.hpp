// exp, log, sin and cos of a whole vector, to a few units in the last place. Each reduces its
// argument to a short range (Cody & Waite 1980), and sums a Taylor series there.
#pragma once

#include "kernels/loops/vectors.hpp"

namespace omnigls::detail {
namespace {

// Adding this rounds to a whole number, and leaves that number in the last bits of the sum.
constexpr double kRounder = 0x1.8p52;
constexpr int kMantissaBits = 52;
constexpr long long kExponentBias = 1023;
// In parts, of which all but the last are short enough for their multiples to be exact.
constexpr double kLn2[] = {0x1.62e42feep-1, 0x1.a39ef35793c76p-33};
constexpr double kHalfPi[] = {0x1.921fb544p0, 0x1.0b4611a6p-34, 0x1.3198a2e037073p-69};

// Terms of the series. The first that is left out is below 1e-17 of the sum.
constexpr int kExpTerms = 14, kLogTerms = 11, kSineTerms = 9;

struct Series {
  double terms[kExpTerms];
};

// 1 / first!, then on in strides of `stride`, each times `sign`.
constexpr Series inverse_factorials(int first, int stride, double sign) {
  Series out{};
  double factorial = 1;
  for (int k = 0, n = first; k < kExpTerms; ++k) {
    out.terms[k] = 1 / factorial;
    for (int j = 0; j < stride; ++j) factorial *= ++n;
    factorial *= sign;
  }
  return out;
}

constexpr Series inverse_odd_numbers() {
  Series out{};
  for (int k = 0; k < kExpTerms; ++k) out.terms[k] = 1.0 / (2 * k + 1);
  return out;
}

constexpr Series kExpSeries = inverse_factorials(0, 1, 1), kAtanhSeries = inverse_odd_numbers();
constexpr Series kSineSeries = inverse_factorials(1, 2, -1);
constexpr Series kCosineSeries = inverse_factorials(0, 2, -1);

template <int Terms>
inline Doubles sum_of(const Series& series, Doubles t) {
  Doubles sum = all(series.terms[Terms - 1]);
#pragma GCC unroll 16
  for (int k = Terms - 2; k >= 0; --k) sum = sum * t + series.terms[k];
  return sum;
}

// 2^k, from k + kRounder.
inline Doubles power_of_two(Doubles rounded) {
  return Doubles((Bits(rounded) + kExponentBias) << kMantissaBits);
}

inline Doubles exp_of(Doubles x) {
  constexpr double kUnderflows = -750, kOverflows = 710;
  x = x < kUnderflows ? all(kUnderflows) : x;
  x = x > kOverflows ? all(kOverflows) : x;
  const Doubles k = (x * (1 / (kLn2[0] + kLn2[1])) + kRounder) - kRounder;
  const Doubles rest = (x - k * kLn2[0]) - k * kLn2[1];
  // In two halves, since 2^k itself may be out of range.
  const Doubles half = k * 0.5 + kRounder, other_half = (k - (half - kRounder)) + kRounder;
  return sum_of<kExpTerms>(kExpSeries, rest) * power_of_two(half) * power_of_two(other_half);
}

inline bool positive_and_normal(Doubles x) {
  return everywhere((x >= __DBL_MIN__) & (x <= __DBL_MAX__));
}

// With x = 2^k m and m near 1, ln m = 2 atanh((m - 1) / (m + 1)).
inline Doubles log_of(Doubles x) {
  if (!positive_and_normal(x)) return each(x, [](double v) { return __builtin_log(v); });
  const Bits root_half = Bits(all(0.70710678118654752)), one = Bits(all(1));
  const Bits biased = (Bits(x) - root_half + one) >> kMantissaBits;
  const Doubles m = Doubles(Bits(x) - (biased << kMantissaBits) + one);
  const Doubles k = Doubles(biased + Bits(all(kRounder))) - (kRounder + kExponentBias);
  const Doubles s = (m - 1) / (m + 1);
  return k * kLn2[0] + (2 * s * sum_of<kLogTerms>(kAtanhSeries, s * s) + k * kLn2[1]);
}

inline Doubles power_of(Doubles base, Doubles exponent, Doubles log_of_base) {
  const Doubles product = exponent * log_of_base;
  if (everywhere(magnitude(product) <= __DBL_MAX__)) return exp_of(product);
  Doubles out;
  for (int k = 0; k < kLanes; ++k) out[k] = __builtin_pow(base[k], exponent[k]);
  return out;
}

// sin(x + QuarterTurns pi / 2)
template <int QuarterTurns>
inline Doubles sine_of(Doubles x) {
  constexpr double kLargestReduced = 1e6;  // beyond it, the multiples of kHalfPi are not exact
  if (!everywhere(magnitude(x) < kLargestReduced)) {
    return each(x, [](double v) { return QuarterTurns ? __builtin_cos(v) : __builtin_sin(v); });
  }
  const Doubles rounded = x * (1 / (kHalfPi[0] + kHalfPi[1])) + kRounder, k = rounded - kRounder;
  const Doubles rest = ((x - k * kHalfPi[0]) - k * kHalfPi[1]) - k * kHalfPi[2];
  const Doubles sine = rest * sum_of<kSineTerms>(kSineSeries, rest * rest);
  const Doubles cosine = sum_of<kSineTerms>(kCosineSeries, rest * rest);
  const Bits quadrant = Bits(rounded) + QuarterTurns;
  const Doubles value = (quadrant & 1) != 0 ? cosine : sine;
  return (quadrant & 2) != 0 ? -value : value;
}

}  // namespace
}  // namespace omnigls::detail

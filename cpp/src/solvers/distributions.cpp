#include "solvers/distributions.hpp"

#include <unsupported/Eigen/SpecialFunctions>

#include "solvers/crossing.hpp"

namespace omnigls::detail {
namespace {

// From here on Eigen's series run out of terms, and the large-sample forms are good to 1e-5.
constexpr double kManyDof = 2e4;
// The searches below run in logarithms, of both the argument and the chance.
constexpr double kInverseTolerance = 1e-12, kWidestLog = 300;
constexpr double kFirstReach = 0.1;  // the guesses are good to some tens of percent

double normal_above(double z) { return std::erfc(z / std::sqrt(2.0)) / 2; }

// The positive argument at which a falling `chance` is `wanted`.
template <class Chance>
double inverse(Chance chance, double wanted, double guess, double highest_log = kWidestLog) {
  const auto excess = [&](double t) { return std::log(chance(std::exp(t)) / wanted); };
  const double start = std::log(guess);
  return std::exp(falling_zero(excess, {start, excess(start)}, kFirstReach, -kWidestLog,
                               highest_log, kInverseTolerance)
                      .t);
}

}  // namespace

double chi2_tail(double chi2, double dof) {
  if (dof < kManyDof) return Eigen::numext::igammac(dof / 2, chi2 / 2);
  const double variance = 2 / (9 * dof);  // of the cube root (Wilson & Hilferty 1931)
  return normal_above((std::cbrt(chi2 / dof) - 1 + variance) / std::sqrt(variance));
}

double chi2_above(double tail, double dof) {
  return inverse([=](double chi2) { return chi2_tail(chi2, dof); }, tail, dof);
}

double student_tail(double t, double dof) {
  if (dof < kManyDof) return Eigen::numext::betainc(dof / 2, 0.5, dof / (dof + t * t));
  return 2 * normal_above(t * (1 - 1 / (4 * dof)) / std::sqrt(1 + t * t / (2 * dof)));
}

double coverage_factor(double level, double dof) {
  if (!(dof > 0)) return NAN;
  return inverse([=](double t) { return student_tail(t, dof); }, 1 - level, 2);
}

double dof_of_factor(double factor, double level) {
  if (student_tail(factor, kManyDof) >= 1 - level) return HUGE_VAL;
  const auto tail = [=](double dof) { return student_tail(factor, dof); };
  return inverse(tail, 1 - level, 10, std::log(kManyDof));
}

}  // namespace omnigls::detail

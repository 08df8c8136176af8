#include "solvers/runaway.hpp"

#include "solvers/bounds.hpp"

namespace omnigls::detail {

void require_no_runaway(const Problem& problem, const VectorXd& p, const VectorXd& change,
                        const StepSize& size,
                        const std::function<double(const VectorXd&)>& chi2_at) {
  // The test goes a share of a standard error, and in any case far beyond the rounding error that
  // the last step may be. A true minimum shows at least some of the rise that it should.
  constexpr double kTestReach = 0.1, kLeastMultiple = 100, kLeastShareOfRise = 0.01;
  Index moving = 0;
  while (moving < p.size() && !still_moving(p[moving], change[moving])) ++moving;
  if (moving == p.size() || !(size.value > 0) || !needs_runaway_test(problem)) return;
  const double reach =
      std::max(kTestReach * size.one_standard_error(), kLeastMultiple * size.value);
  const double here = chi2_at(p);
  for (const double side : {1.0, -1.0}) {
    const VectorXd trial = p + change * (side * reach / size.value);
    if (trial != admissible(problem, trial)) continue;
    const double rise = chi2_at(trial) - here;
    if (rise < kLeastShareOfRise * reach * reach) problem.throw_runaway(moving, p[moving]);
  }
}

}  // namespace omnigls::detail

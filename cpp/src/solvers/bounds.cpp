#include "solvers/bounds.hpp"

#include <algorithm>

namespace omnigls::detail {
namespace {

// A step aims this far past a bound, so that rounding cannot leave it just inside.
constexpr double kOvershoot = 1 + 1e-12;

// A direction of zero counts as downwards. At worst that holds a parameter on its lower bound for
// one step, at a point where nothing pulls on it.
double bound_ahead(const Constraint& constraint, double direction) {
  return direction > 0 ? constraint.upper : constraint.lower;
}

}  // namespace

VectorXd admissible(const Problem& problem, VectorXd p) {
  for (Index k = 0; k < p.size(); ++k) {
    const Constraint& c = problem[k];
    p[k] = problem.fixed(k) ? c.mean : std::clamp(p[k], c.lower, c.upper);
  }
  return p;
}

Array bounds_of(const Problem& problem) {
  if (!problem.bounded || !problem.model.numerical()) return {};
  Array out(problem.model.size(), 2);
  for (Index k = 0; k < out.rows(); ++k) {
    out(k, 0) = problem[k].lower;
    out(k, 1) = problem[k].upper;
  }
  return out;
}

std::vector<Index> free_parameters(const Problem& problem) {
  std::vector<Index> free;
  for (Index k = 0; k < problem.model.size(); ++k) {
    if (!problem.fixed(k)) free.push_back(k);
  }
  return free;
}

std::vector<bool> fixed_parameters(const Problem& problem) {
  std::vector<bool> fixed;
  for (Index k = 0; k < problem.model.size(); ++k) fixed.push_back(problem.fixed(k));
  return fixed;
}

std::vector<Index> parameters_on_bounds(const Problem& problem, const VectorXd& p) {
  std::vector<Index> found;
  for (Index k = 0; k < p.size(); ++k) {
    const bool on_bound = p[k] == problem[k].lower || p[k] == problem[k].upper;
    if (on_bound && !problem.fixed(k)) found.push_back(k);
  }
  return found;
}

// The gradient decides first. But through their correlations, the step of the others can still
// carry a parameter outwards; such are held one at a time.
void choose_moving(const Problem& problem, const VectorXd& p, const VectorXd& downhill,
                   const std::function<VectorXd(const std::vector<Index>&)>& step_in) {
  const auto pushed_out_by = [&](const VectorXd& direction) {
    return [&](Index k) { return p[k] == bound_ahead(problem[k], direction[k]); };
  };
  std::vector<Index> moving = free_parameters(problem);
  moving.erase(std::remove_if(moving.begin(), moving.end(), pushed_out_by(downhill)), moving.end());
  for (;;) {
    const VectorXd change = step_in(moving);
    const auto outward = std::find_if(moving.begin(), moving.end(), pushed_out_by(change));
    if (outward == moving.end()) return;
    moving.erase(outward);
  }
}

bool pushes_against_bound(const Problem& problem, const VectorXd& p, const VectorXd& change) {
  for (Index k = 0; k < p.size(); ++k) {
    if (change[k] != 0 && p[k] == bound_ahead(problem[k], change[k])) return true;
  }
  return false;
}

double share_within_bounds(const Problem& problem, const VectorXd& p, const VectorXd& change) {
  double share = 1;
  if (!problem.bounded) return share;
  for (Index k = 0; k < p.size(); ++k) {
    const double room = bound_ahead(problem[k], change[k]) - p[k];
    if (room != 0 && change[k] != 0) share = std::min(share, room / change[k] * kOvershoot);
  }
  return share;
}

}  // namespace omnigls::detail

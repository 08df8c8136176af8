// Errors that depend on the fit. They are held fixed during each fit, evaluated again at its
// result, and so on until nothing moves. Differentiating through them instead would let chi2 fall
// by inflating the errors, which is a bias of its own.
#pragma once

#include "models/evaluator.hpp"

namespace omnigls::detail {

// Judges the rounds of such a search, and damps them if they swing.
class Settling {
 public:
  Settling(const Options& options, const char* what) : options_(options), what_(what) {}

  // Takes the largest relative change that this round asks for. Throws FitError after too many.
  bool settled(double change);
  // How much of that change to make.
  double share() const { return share_; }

 private:
  const Options& options_;
  const char* what_;
  double previous_ = HUGE_VAL, share_ = 1;
  int rounds_ = 0;
};

// The current guess of the true values of some data, and their errors there.
class Truth {
 public:
  explicit Truth(const Data& data);

  const Data& evaluated() const { return evaluated_; }
  // The largest relative change of a value on the way to `fitted`; zero with no relative errors.
  double distance(const VectorXd& fitted) const;
  void approach(const VectorXd& fitted, double share);

 private:
  void start_large_x_errors_high();
  void evaluate();

  const Data& stated_;
  Data evaluated_;
  VectorXd values_;
};

// `fit_once(absolute)` returns a result and its fitted points. Returns the last result.
template <class FitOnce>
auto reweighted(const Data& data, const Options& options, FitOnce fit_once) {
  Truth truth(data);
  for (Settling rounds(options, "The relative errors");;) {
    auto [result, fitted] = fit_once(truth.evaluated());
    if (rounds.settled(truth.distance(fitted))) {
      result.evaluated = truth.evaluated();
      return result;
    }
    truth.approach(fitted, rounds.share());
  }
}

}  // namespace omnigls::detail

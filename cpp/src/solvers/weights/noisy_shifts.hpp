// Relative errors that many points share, beside errors in x.
//
// The shifts of such an error are taken at the fitted x, and so hold the noise of those. A fit with
// V held takes that noise for signal: it loses N, the information that the noise adds to the
// design, from an information that the shared error has already made small. With a gain g on n
// points, the share that is lost reaches n g^2 / 4. The errors grow by it, and from 1 on the answer
// is no longer a minimum of the held chi2, so that the rounds of reweighting.hpp run away from it.
//
// The answer itself is sound: A' w = 0, with V at the fit. Where the loss matters it is found by
// Fisher's scoring, which needs no minimum. Its covariance is F^-1, plus what the noise costs the
// points' own errors: (F0 - N)^-1 - F0^-1, with F0 their information. For a gain that is exact.
#pragma once

#include "solvers/linearisation.hpp"
#include "solvers/weights/reweighting.hpp"

namespace omnigls::detail {

class NoisyShifts {
 public:
  // Whether these data can have the fault at all.
  static bool possible(const Data& data);
  // Throws FitError if they have it so badly that a method which holds V cannot be trusted.
  static void refuse_if_severe(const Data& data, const Model& model, const Options& options);

  NoisyShifts(const Data& data, const Model& model, const Options& options);

  // Whether a fit with V held has errors that are too large by more than about 8%, or may find a
  // false minimum: a gain of -100% takes every point to the origin, for a chi2 of only 1 / g^2.
  bool matter() const;
  TotalResult solve(bool total);

 private:
  struct Informations {
    MatrixXd own, noise;  // F0 and N, in the basis of the linearisation
  };
  static Informations informations(Linearisation& at);
  void settle_truth(View about);

  const Model& model_;
  const Options& options_;
  Truth truth_;
  Curve curve_;
  double loss_ = 0;
  double mswd_ = 1;
  bool may_collapse_ = false;
};

}  // namespace omnigls::detail

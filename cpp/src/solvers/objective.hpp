// chi2 of any model and its derivatives, none of which takes a further factorisation:
//
//   r = y - f(x; p)      the residuals
//   J = [-df/dx, I]      their derivatives in (x, y), so that S = J V J'
//   B = df/dp,  C = d2f/dp dx
//   w = S^-1 r           the weighted residuals
//   delta = -(V J' w)_x  the fitted x, less the observed
//   A = B + C delta      the design at the fitted x
//   Z = C' w,  G = A - J V [Z; 0]
//
//   gradient / 2 = -A' w
//   observed information = G' S^-1 G - Z' Vx Z - (second derivatives of the model)
//   expected information = A' S^-1 A
#pragma once

#include "models/evaluator.hpp"
#include "systems/system.hpp"

namespace omnigls::detail {

class Objective {
 public:
  Objective(const Observations& observations, Evaluator& model, System::Mode mode);

  enum class Status { fine, bad_values, bad_slopes, singular };
  // Sets r, slopes, w and chi2. `about`, if given, is the x at which the evaluator stands.
  Status evaluate(const VectorXd& p, View about = {});
  // The same, but throws FitError; `where` ends the message's first sentence.
  void require(const VectorXd& p, const char* where, View about = {});

  // These follow `evaluate` in this order. The last three take B and C in the directions T.
  void find_delta();
  MatrixXd a(const MatrixXd& t) const;
  // Returns G, and sets `zvz` to Z' Vx Z.
  MatrixXd g(const MatrixXd& t, const MatrixXd& a, MatrixXd& zvz);
  MatrixXd solved(MatrixXd columns);
  // The weight of each slope in w' (f + slopes delta).
  VectorXd pull() const;

  // The chi2 that errors of these sizes in the model's values would make by chance.
  double chi2_of_errors(VectorXd sizes);
  // The root of that, for a function that has shown noise of its own; else zero.
  double blur();

  const double* slope_data() const { return x_errors ? slopes.data() : nullptr; }

  const Observations& data;
  Evaluator& evaluator;
  const bool x_errors;
  const std::unique_ptr<System> system;
  VectorXd f, r, slopes, w, delta;
  double chi2 = 0;

 private:
  System::Mode mode_;
  bool factored_ = false;
};

// out += factor * D v for q m slopes, with v of length n m; and out += factor * D' w.
void add_slopes_times(const Observations& data, const double* slopes, const double* v,
                      double factor, double* out);
void add_slopes_transposed(const Observations& data, const double* slopes, const double* w,
                           double factor, double* out);

}  // namespace omnigls::detail

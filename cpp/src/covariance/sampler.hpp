// A root L of a covariance, V = L L', in the structure of V. V may be singular.
#pragma once

#include "covariance/covariance.hpp"

namespace omnigls::detail {

class Sampler {
 public:
  // `v` must outlive the sampler.
  explicit Sampler(const Covariance& v);

  Index dimension() const { return dimension_; }
  // values += L deviates, with values ordered by variable.
  void add_errors(const double* deviates, double* values) const;

 private:
  const Covariance* v_;
  std::vector<Sampler> inner_;    // of the parts, or of the base
  std::vector<Index> variables_;  // those of a table that have errors
  Array root_;                    // dense: (rows, rank); per point: (n, variables^2)
  Index dimension_ = 0;
};

}  // namespace omnigls::detail

// The values and errors of all the user's rows, from which any of them are made into `Data`.
#pragma once

#include <deque>

#include "convert.hpp"

namespace omnigls::r {

// The copies that a `Data` borrows. It must outlive that `Data`.
using Storage = std::deque<Array>;

// These rows of a matrix that has `count` of them for each of its variables.
View rows_from(View matrix, Index count, const Rows& rows, Storage& storage);

// It reads the list that R's `stated_errors` makes, and can then be used from any thread.
class Points {
 public:
  explicit Points(SEXP list);
  Index count() const { return y_.rows; }
  // Only these rows are read, so the others may hold anything.
  Data take(const Rows& rows, Storage& storage) const;

 private:
  // Points whose errors are correlated with each other. A dense covariance is one block.
  struct Block {
    Index count;
    View cov, cov_x, cov_y, cov_xy;
  };
  struct Shared {
    View x, y;
    std::vector<double> powers;
  };

  std::vector<double> powers_of(SEXP list) const;
  Data with_own_errors(const Rows& rows, Storage& storage) const;
  Data in_blocks(const Rows& rows, Storage& storage) const;
  Data in_one_block(const Rows& rows, Storage& storage) const;

  View x_, y_, sx_, sy_, rho_, point_cov_;
  std::vector<Block> blocks_;
  Rows block_of_, place_in_block_;
  std::vector<double> powers_;
  std::vector<Shared> shared_;
  Check check_;
};

}  // namespace omnigls::r

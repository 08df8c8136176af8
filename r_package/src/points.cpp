#include "points.hpp"

#include <map>

#include "failures.hpp"

namespace omnigls::r {
namespace {

constexpr Index kDenseUpTo = 2000;  // points, as in Python

bool are_all(const Rows& rows, Index count) {
  if (static_cast<Index>(rows.size()) != count) return false;
  for (Index i = 0; i < count; ++i) {
    if (rows[i] != i) return false;
  }
  return true;
}

// The places of these rows among `size`, which hold `count` for each variable.
Rows by_variable(const Rows& rows, Index count, Index size) {
  Rows out;
  for (Index first = 0; first < size; first += count) {
    for (const Index row : rows) {
      if (row < 0 || first + row >= size) throw InputError("The errors do not suit the rows.");
      out.push_back(first + row);
    }
  }
  return out;
}

// These rows and the same columns.
View rows_and_columns_from(View matrix, Index count, const Rows& rows, Storage& storage) {
  if (matrix.empty() || are_all(rows, count)) return matrix;
  const Rows down = by_variable(rows, count, matrix.rows);
  const Rows across = by_variable(rows, count, matrix.cols);
  Array& out = storage.emplace_back(down.size(), across.size());
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index i = 0; i < out.rows(); ++i) out(i, j) = matrix(down[i], across[j]);
  }
  return out;
}

// One column, which `Data::dense` takes for a diagonal.
View variances_from(View errors, Storage& storage) {
  Array& out = storage.emplace_back(errors.rows * errors.cols);
  for (Index k = 0; k < out.size(); ++k) {
    const double error = errors(k % errors.rows, k / errors.rows);
    out(k) = error * std::abs(error);  // so that a negative one is refused
  }
  return out;
}

bool some_point_is_exact(const Data& data) {
  const Array covs = data.point_covariances();
  for (Index i = 0; i < covs.rows(); ++i) {
    bool is_exact = true;
    for (Index k = 0; k < covs.cols(); ++k) is_exact = is_exact && covs(i, k) == 0;
    if (is_exact) return true;
  }
  return false;
}

}  // namespace

View rows_from(View matrix, Index count, const Rows& rows, Storage& storage) {
  if (matrix.empty()) return {};
  if (are_all(rows, count)) return matrix;
  const Rows down = by_variable(rows, count, matrix.rows);
  Array& out = storage.emplace_back(down.size(), matrix.cols);
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index i = 0; i < out.rows(); ++i) out(i, j) = matrix(down[i], j);
  }
  return out;
}

Points::Points(SEXP list)
    : x_(view_of(field(list, "x"))),
      y_(view_of(field(list, "y"))),
      sx_(view_of(field(list, "sx"))),
      sy_(view_of(field(list, "sy"))),
      rho_(view_of(field(list, "rho"))),
      point_cov_(view_of(field(list, "point_cov"))),
      block_of_(rows_of(field(list, "block_of"))),
      place_in_block_(rows_of(field(list, "place_in_block"))),
      powers_(powers_of(list)),
      check_(static_cast<Check>(choice(list, "check", {"automatic", "always", "never"}))) {
  for (const SEXP block : elements(field(list, "blocks"))) {
    const auto part = [&](const char* name) { return view_of(field(block, name)); };
    blocks_.push_back(
        {scalar<int>(block, "count"), part("cov"), part("cov_x"), part("cov_y"), part("cov_xy")});
  }
  for (const SEXP layer : elements(field(list, "shared"))) {
    shared_.push_back({view_of(field(layer, "x")), view_of(field(layer, "y")), powers_of(layer)});
  }
}

std::vector<double> Points::powers_of(SEXP list) const {
  std::vector<double> out(x_.cols, scalar<double>(list, "power_x"));
  out.resize(x_.cols + y_.cols, scalar<double>(list, "power_y"));
  return out;
}

Data Points::take(const Rows& rows, Storage& storage) const {
  const bool has_matrix = !blocks_.empty() || !point_cov_.empty();
  const Data own =
      with_own_errors(rows, storage).relative(powers_, has_matrix ? Sign::kept : Sign::ignored);
  Data data = own;
  for (const Shared& layer : shared_) {
    data = data.with_shared(rows_from(layer.x, count(), rows, storage),
                            rows_from(layer.y, count(), rows, storage), layer.powers);
  }
  // The low-rank update needs every point to have some error of its own.
  if (!shared_.empty() && !data.has_relative_errors() && data.points() <= kDenseUpTo &&
      some_point_is_exact(own)) {
    return Data::dense(data.x(), data.y(), storage.emplace_back(data.covariance()), Check::never);
  }
  return data;
}

Data Points::with_own_errors(const Rows& rows, Storage& storage) const {
  if (!blocks_.empty()) return in_blocks(rows, storage);
  Storage copied;  // by `Data`, so these need not last
  const auto of = [&](View matrix) { return rows_from(matrix, count(), rows, copied); };
  if (!point_cov_.empty()) return Data::per_point(of(x_), of(y_), of(point_cov_));
  if (sx_.empty() && sy_.empty() && shared_.empty()) return Data::unweighted(of(x_), of(y_));
  return Data::independent(of(x_), of(y_), of(sx_), of(sy_), of(rho_));
}

Data Points::in_blocks(const Rows& rows, Storage& storage) const {
  std::map<Index, Rows> members;  // by block: places among `rows`
  for (std::size_t i = 0; i < rows.size(); ++i) members[block_of_.at(rows[i])].push_back(i);
  if (members.size() == 1) return in_one_block(rows, storage);
  std::vector<Data> parts;
  Rows order(rows.size());
  Index joined = 0;
  for (const auto& block : members) {
    Rows of_block;
    for (const Index i : block.second) {
      of_block.push_back(rows[i]);
      order[i] = joined++;
    }
    parts.push_back(on_rows(block.second, [&] { return in_one_block(of_block, storage); }));
  }
  const Data data = Data::concat(parts);
  return are_all(order, joined) ? data : data.take(order);
}

Data Points::in_one_block(const Rows& rows, Storage& storage) const {
  const Block& block = blocks_.at(block_of_.at(rows.at(0)));
  Rows places;
  for (const Index row : rows) places.push_back(place_in_block_.at(row));
  const auto of = [&](View matrix) { return rows_from(matrix, count(), rows, storage); };
  const auto part = [&](View matrix) {
    return rows_and_columns_from(matrix, block.count, places, storage);
  };
  if (!block.cov.empty()) return Data::dense(of(x_), of(y_), part(block.cov), check_);
  const View cov_x = sx_.empty() ? part(block.cov_x) : variances_from(of(sx_), storage);
  const View cov_y = sy_.empty() ? part(block.cov_y) : variances_from(of(sy_), storage);
  return Data::dense(of(x_), of(y_), cov_x, cov_y, part(block.cov_xy), check_);
}

}  // namespace omnigls::r

#include "omnigls/data.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "covariance/relative.hpp"
#include "covariance/validate.hpp"
#include "omnigls/errors.hpp"
#include "platform/text.hpp"
#include "platform/threads.hpp"

namespace omnigls {
namespace {

using detail::Block;
using detail::Covariance;
using detail::Derivation;
using detail::Observations;
using detail::point_text;
using detail::text;

constexpr double kLargestError = 1e150;    // whose square a double still holds
constexpr double kLargestRho = 1 + 1e-12;  // a correlation of 1, with the rounding of a division

std::string shape(Index rows, Index cols) {
  return "(" + std::to_string(rows) + (cols == 1 ? ",)" : ", " + std::to_string(cols) + ")");
}

void require_shape(View v, const char* name, Index rows, Index cols, Index points) {
  if (v.rows == rows && v.cols == cols) return;
  throw InputError(std::string(name) + " has shape " + shape(v.rows, v.cols) + ", but " +
                   std::to_string(points) + " points need " + shape(rows, cols) + ".");
}

// One row stands for every point.
View broadcast(View v, const char* name, Index rows, Index cols) {
  if (v.rows == 1) v = {v.data, rows, v.cols, 0, v.col_stride};
  if (v.cols == 1 && v.row_stride == 0) v = {v.data, v.rows, cols, 0, 0};
  require_shape(v, name, rows, cols, rows);
  return v;
}

// out[i] = f(i) for every row of a column. Returns whether `valid(i)` held for all.
template <class Value, class Valid>
bool fill(Index n, double* out, Value f, Valid valid) {
  double faults = 0;
  detail::sum_slices(n, 1, &faults, [=](Index first, Index last, double* count) {
    double invalid = 0;
#pragma omp simd reduction(+ : invalid)
    for (Index i = first; i < last; ++i) {
      out[i] = f(i);
      invalid += valid(i) ? 0 : 1;
    }
    *count = invalid;
  });
  return faults == 0;
}

// There must be one.
template <class Valid>
Index first_invalid(Valid valid) {
  Index i = 0;
  while (valid(i)) ++i;
  return i;
}

// Returns whether every entry is finite.
bool copy(View v, double* out) {
  bool finite = true;
  for (Index j = 0; j < v.cols; ++j) {
    finite &= fill(
        v.rows, out + j * v.rows, [=](Index i) { return v(i, j); },
        [=](Index i) { return std::abs(v(i, j)) < HUGE_VAL; });
  }
  return finite;
}

std::shared_ptr<Observations> observations(View x, View y) {
  if (y.empty()) throw InputError("There are no points: y is empty.");
  if (x.cols > 0 && x.rows != y.rows) {
    throw InputError("x has " + std::to_string(x.rows) + " points and y has " +
                     std::to_string(y.rows) + "; they must have as many.");
  }
  const Index n = y.rows;
  auto out = std::make_shared<Observations>(Observations{
      n, x.cols, y.cols, detail::Buffer<double>(n * (x.cols + y.cols)), nullptr, true});
  if (!copy(x, out->values.data())) detail::require_finite(x, "x", n);
  if (!copy(y, out->values.data() + n * x.cols)) detail::require_finite(y, "y", n);
  return out;
}

std::shared_ptr<Covariance> empty_covariance(const Observations& data, Structure kind) {
  return std::make_shared<Covariance>(kind, data.n, data.m + data.q);
}

void set_variances(Covariance& v, Index first, View errors, const char* name, double* storage) {
  for (Index j = 0; j < errors.cols; ++j) {
    double* variances = storage + j * v.n;
    const auto valid = [=](Index i) {
      const double error = errors(i, j);
      return (error >= 0) & (error < kLargestError);
    };
    const bool all =
        fill(v.n, variances, [=](Index i) { return errors(i, j) * errors(i, j); }, valid);
    if (!all) {
      const Index i = first_invalid(valid);
      throw InputError(std::string(name) + "[" + point_text(i) + "] is " + text(errors(i, j)) +
                           "; a standard error must be a finite number, zero or more.",
                       i);
    }
    v.set_diagonal(first + j, first + j, variances);
  }
}

// `matrix` holds cov(variables from `row` on, variables from `column` on), or its diagonal.
void set_blocks(Covariance& v, View matrix, const char* name, Index row, Index rows, Index column,
                Index columns) {
  const Index n = v.n;
  if (matrix.empty()) return;
  if (matrix.cols == 1 && rows == columns) {
    require_shape(matrix, name, rows * n, 1, n);
    double* values = v.storage(rows * n);
    copy(matrix, values);
    for (Index a = 0; a < rows; ++a) v.set_diagonal(row + a, column + a, values + a * n);
    return;
  }
  require_shape(matrix, name, rows * n, columns * n, n);
  const double size = static_cast<double>(matrix.rows) * static_cast<double>(matrix.cols);
  detail::require_memory(8 * size + 12.0 * static_cast<double>(n * n), "A dense fit of this size");
  const bool by_column = matrix.row_stride == 1 && matrix.col_stride >= matrix.rows;
  const bool by_row = !by_column && matrix.col_stride == 1 && matrix.row_stride >= matrix.cols;
  if (!by_column && !by_row) {
    double* values = v.storage(matrix.rows * matrix.cols);
    copy(matrix, values);
    matrix = {values, matrix.rows, matrix.cols, 1, matrix.rows};
  }
  const Index ld = by_row ? matrix.row_stride : matrix.col_stride;
  for (Index a = 0; a < rows; ++a) {
    for (Index b = 0; b < columns; ++b) {
      // A block that is stored by rows is its own mirror image stored by columns.
      const double* start = matrix.data + a * n * matrix.row_stride + b * n * matrix.col_stride;
      Block &straight = v.at(row + a, column + b), &mirror = v.at(column + b, row + a);
      (by_row ? mirror : straight) = {start, ld, false};
      if (row != column) (by_row ? straight : mirror) = {start, ld, true};
    }
  }
}

void set_loadings(Covariance& v, View shifts, const char* name, Index first, Index variables) {
  if (shifts.empty()) return;
  require_shape(shifts, name, variables * v.n, v.sources, v.n);
  detail::require_finite(shifts, name, v.n);
  if (shifts.row_stride != 1 && shifts.col_stride != 1) {
    double* values = v.storage(shifts.rows * shifts.cols);
    copy(shifts, values);
    shifts = {values, shifts.rows, shifts.cols, 1, shifts.rows};
  }
  for (Index a = 0; a < variables; ++a) {
    v.loadings[first + a] = {shifts.data + a * v.n * shifts.row_stride, v.n, v.sources,
                             shifts.row_stride, shifts.col_stride};
  }
}

}  // namespace

Data Data::unweighted(View x, View y) {
  auto out = observations(x, y);
  out->covariance = detail::unit_covariance(out->n, out->m, out->q);
  out->has_errors = false;
  return Data(out);
}

Data Data::independent(View x, View y, View sx, View sy, View rho) {
  auto out = observations(x, y);
  auto v = empty_covariance(*out, Structure::per_point);
  const Index n = out->n;
  const Index for_x = sx.empty() ? 0 : n * out->m, for_y = sy.empty() ? 0 : n * out->q;
  double* storage = v->storage(for_x + for_y + (rho.empty() ? 0 : n));
  if (!sx.empty()) set_variances(*v, 0, sx = broadcast(sx, "sx", n, out->m), "sx", storage);
  if (!sy.empty())
    set_variances(*v, out->m, sy = broadcast(sy, "sy", n, out->q), "sy", storage + for_x);
  if (!rho.empty()) {
    if (out->m != 1 || out->q != 1 || sx.empty() || sy.empty()) {
      throw InputError(
          "rho needs sx and sy, and one x and one y per point. With more variables, "
          "give a covariance matrix for each point.");
    }
    rho = broadcast(rho, "rho", n, 1);
    double* cross = storage + for_x + for_y;
    const auto valid = [=](Index i) { return std::abs(rho(i)) <= kLargestRho; };
    const bool all = fill(n, cross, [=](Index i) { return rho(i) * sx(i) * sy(i); }, valid);
    if (!all) {
      const Index i = first_invalid(valid);
      throw InputError("rho[" + point_text(i) + "] is " + text(rho(i)) +
                           ", which is not a correlation (-1 to 1). If it is a covariance, divide "
                           "it by sx * sy.",
                       i);
    }
    v->set_diagonal(0, 1, cross);
  }
  out->covariance = v;
  return Data(out);
}

Data Data::per_point(View x, View y, View covs) {
  auto out = observations(x, y);
  auto v = empty_covariance(*out, Structure::per_point);
  covs = broadcast(covs, "The list of covariances", v->n, v->vars * v->vars);
  detail::require_finite(covs, "cov", v->n);
  for (Index a = 0; a < v->vars; ++a) {
    for (Index b = 0; b <= a; ++b) {
      double* values = v->storage(v->n);
      for (Index i = 0; i < v->n; ++i) {
        const double lower = covs(i, a * v->vars + b), upper = covs(i, b * v->vars + a);
        const double scale =
            std::sqrt(std::abs(covs(i, a * (v->vars + 1)) * covs(i, b * (v->vars + 1))));
        values[i] = (lower + upper) / 2;
        if (detail::mirrored(lower, upper, scale)) continue;
        throw InputError("The covariance matrix of point " + point_text(i) + " has " + text(lower) +
                             " on one side of the diagonal and " + text(upper) +
                             " on the other. It must be symmetric.",
                         i);
      }
      v->set_diagonal(a, b, values);
    }
  }
  out->covariance = detail::validated(v, out->m, Check::automatic);
  return Data(out);
}

Data Data::dense(View x, View y, Borrowed cov, Check check) {
  auto out = observations(x, y);
  auto v = empty_covariance(*out, Structure::dense);
  require_shape(cov, "cov", v->vars * v->n, v->vars * v->n, v->n);
  set_blocks(*v, cov, "cov", 0, v->vars, 0, v->vars);
  out->covariance = detail::validated(v, out->m, check);
  out->unchecked = check == Check::automatic && detail::too_large_to_check(*out->covariance);
  return Data(out);
}

Data Data::dense(View x, View y, Borrowed cov_x, Borrowed cov_y, Borrowed cov_xy, Check check) {
  auto out = observations(x, y);
  auto v = empty_covariance(*out, Structure::dense);
  set_blocks(*v, cov_x, "cov_x", 0, out->m, 0, out->m);
  set_blocks(*v, cov_y, "cov_y", out->m, out->q, out->m, out->q);
  set_blocks(*v, cov_xy, "cov_xy", 0, out->m, out->m, out->q);
  out->covariance = detail::validated(v, out->m, check);
  out->unchecked = check == Check::automatic && detail::too_large_to_check(*out->covariance);
  return Data(out);
}

Data Data::concat(const std::vector<Data>& parts) {
  if (parts.empty()) throw InputError("There are no data sets to concatenate.");
  const Observations& first = parts[0].impl();
  Index n = 0;
  for (const Data& part : parts) {
    const Observations& p = part.impl();
    const std::string which = "Data set " + std::to_string(&part - parts.data());
    if (p.m != first.m || p.q != first.q) {
      throw InputError(which + " has other numbers of predictors or responses than the first.");
    }
    if (p.has_errors != first.has_errors) {
      throw InputError(which + " and the first cannot be joined: only one of them has errors.");
    }
    n += p.n;
  }
  const Index vars = first.m + first.q;
  auto out = std::make_shared<Observations>(Observations{
      n, first.m, first.q, detail::Buffer<double>(n * vars), nullptr, first.has_errors});
  std::vector<detail::Part> blocks;
  Index offset = 0;
  for (const Data& part : parts) {
    const Observations& p = part.impl();
    for (Index a = 0; a < vars; ++a)
      std::copy_n(p.x() + a * p.n, p.n, &out->values[a * n + offset]);
    blocks.push_back({std::vector<Index>(p.n), p.covariance});
    std::iota(blocks.back().points.begin(), blocks.back().points.end(), offset);
    offset += p.n;
    out->unchecked = out->unchecked || p.unchecked;
  }
  out->covariance = detail::assemble(n, vars, std::move(blocks));
  if (std::any_of(parts.begin(), parts.end(), std::mem_fn(&Data::has_relative_errors))) {
    out->derivation = std::make_shared<Derivation>(Derivation{Derivation::Step::concat, parts});
  }
  return Data(out);
}

Data Data::with_shared(Borrowed shared_x, Borrowed shared_y) const {
  return with_shared(shared_x, shared_y, std::vector<double>(impl_->m + impl_->q));
}

Data Data::with_shared(Borrowed shared_x, Borrowed shared_y,
                       const std::vector<double>& powers) const {
  if (shared_x.empty() && shared_y.empty()) return *this;
  if (!has_errors()) {
    throw InputError("Shared errors add to the points' own errors, and none were given. Give sy.");
  }
  auto out = observations(x(), y());
  auto v = empty_covariance(*out, Structure::shared);
  v->base = impl_->covariance;
  v->sources = shared_x.empty() ? shared_y.cols : shared_x.cols;
  if (!shared_y.empty() && shared_y.cols != v->sources) {
    throw InputError("shared_x has " + std::to_string(v->sources) + " columns and shared_y has " +
                     std::to_string(shared_y.cols) +
                     ". Column j of both is the same source of "
                     "error; fill with zeros where a source moves only x or only y.");
  }
  set_loadings(*v, shared_x, "shared_x", 0, out->m);
  set_loadings(*v, shared_y, "shared_y", out->m, out->q);
  out->covariance = v;
  out->unchecked = impl_->unchecked;
  if (!detail::any_relative(powers, *out) && !has_relative_errors()) return Data(out);
  Derivation step{Derivation::Step::shared, {*this}, powers};
  step.numbers = Data(out).shared().first;
  return detail::derived(*out, std::move(step));
}

Data Data::relative(const std::vector<double>& powers, Sign sign) const {
  if (!detail::any_relative(powers, *impl_)) return *this;
  if (!has_errors()) throw InputError("There are no errors to take as relative. Give sy.");
  if (has_relative_errors()) throw InputError("These errors are relative already.");
  return detail::derived(*impl_, {Derivation::Step::relative, {*this}, powers, sign});
}

Data Data::at(View true_x, View true_y) const {
  const Data truth = with_values(true_x, true_y);
  return detail::with_covariance(*impl_, truth.impl().covariance);
}

Data Data::with_values(View new_x, View new_y) const {
  auto out = observations(new_x, new_y);
  require_shape({nullptr, out->n, out->m, 0, 0}, "x", impl_->n, impl_->m, impl_->n);
  require_shape(new_y, "y", impl_->n, impl_->q, impl_->n);
  out->covariance = detail::covariance_at(*impl_, out->x());
  out->has_errors = impl_->has_errors;
  out->unchecked = impl_->unchecked;
  out->derivation = impl_->derivation;
  return Data(out);
}

Data Data::take(const std::vector<Index>& points) const {
  const Observations& old = *impl_;
  if (points.empty()) throw InputError("No points are left.");
  // Points in order cannot repeat, so a few are taken from millions with no pass over those.
  const bool in_order =
      std::adjacent_find(points.begin(), points.end(), std::greater_equal<>()) == points.end();
  std::vector<bool> seen(in_order ? 0 : old.n);
  for (Index i : points) {
    if (i < 0 || i >= old.n) {
      throw InputError("There is no point " + std::to_string(i) + "; indices run from 0 to " +
                       std::to_string(old.n - 1) + ".");
    }
    if (in_order) continue;
    if (seen[i]) throw InputError("Point " + std::to_string(i) + " is listed twice.", i);
    seen[i] = true;
  }
  // Spares each later evaluation the points that are left out.
  if (const Derivation* step = derivation(); step && step->step == Derivation::Step::relative) {
    return step->from[0].take(points).relative(step->powers, step->sign);
  }
  const auto out = detail::values_at(old, points, detail::take(*old.covariance, points));
  if (has_relative_errors()) {
    Derivation step{Derivation::Step::take, {*this}};
    step.points = points;
    out->derivation = std::make_shared<Derivation>(std::move(step));
  }
  return Data(out);
}

Data Data::transformed(View new_x, View new_y, View jacobians) const {
  require_shape(new_y, "y", impl_->n, new_y.cols, impl_->n);
  if (!has_errors()) return unweighted(new_x, new_y);
  auto out = observations(new_x, new_y);
  const Index vars = out->m + out->q;
  jacobians = broadcast(jacobians, "The list of Jacobians", out->n, vars * impl_->covariance->vars);
  detail::require_finite(jacobians, "jacobians", out->n);
  out->covariance = detail::transform(*impl_->covariance, vars, jacobians);
  out->unchecked = impl_->unchecked;
  if (has_relative_errors()) {
    out->derivation = std::make_shared<Derivation>(detail::transform_step(*this, *out, jacobians));
  }
  return Data(out);
}

Index Data::points() const { return impl_->n; }
View Data::x() const { return {impl_->x(), impl_->n, impl_->m, 1, impl_->n}; }
View Data::y() const { return {impl_->y(), impl_->n, impl_->q, 1, impl_->n}; }
bool Data::has_errors() const { return impl_->has_errors; }
bool Data::has_relative_errors() const { return impl_->derivation != nullptr; }
bool Data::unchecked() const { return impl_->unchecked; }
const Derivation* Data::derivation() const { return impl_->derivation.get(); }
Structure Data::structure() const { return impl_->covariance->kind; }

Array Data::point_covariances() const {
  const Covariance& v = *impl_->covariance;
  Array out(v.n, v.vars * v.vars);
  for (Index c = 0; has_errors() && c < out.cols(); ++c) {
    detail::diagonal(v, c / v.vars, c % v.vars, &out(0, c));
  }
  return out;
}

std::vector<std::pair<std::vector<Index>, Data>> Data::blocks() const {
  std::vector<std::pair<std::vector<Index>, Data>> out;
  for (const detail::Part& part : impl_->covariance->parts) {
    const auto block = detail::values_at(*impl_, part.points, part.covariance);
    out.emplace_back(part.points, has_relative_errors() ? take(part.points) : Data(block));
  }
  return out;
}

std::pair<Array, Data> Data::shared() const {
  const Covariance& v = *impl_->covariance;
  Array shifts(v.vars * v.n, v.sources);
  if (!v.base) return {shifts, *this};
  for (Index a = 0; a < v.vars; ++a) {
    for (Index k = 0; k < v.loading(a).cols; ++k) {
      for (Index i = 0; i < v.n; ++i) shifts(a * v.n + i, k) = v.loading(a)(i, k);
    }
  }
  return {std::move(shifts), detail::with_covariance(*impl_, v.base)};
}

Array Data::covariance() const {
  Array out = detail::to_dense(*impl_->covariance);
  if (!has_errors()) std::fill_n(out.data(), out.size(), 0.0);
  return out;
}

}  // namespace omnigls

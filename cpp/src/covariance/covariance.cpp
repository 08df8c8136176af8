#include "covariance/covariance.hpp"

#include <algorithm>
#include <numeric>

namespace omnigls::detail {
namespace {

constexpr Index kLargeBlock = 500;  // points

template <class T>
Index count(const std::vector<T>& items) {
  return static_cast<Index>(items.size());
}

std::shared_ptr<Covariance> make(Structure kind, Index n, Index vars) {
  return std::make_shared<Covariance>(kind, n, vars);
}

CovariancePtr take_table(const Covariance& v, const std::vector<Index>& points, Structure kind) {
  const Index n = count(points), *source = points.data();
  auto out = make(kind, n, v.vars);
  const Index order = v.vars * n;
  double* entries =
      out->storage(kind == Structure::dense ? order * order : order * (v.vars + 1) / 2);
  if (kind == Structure::dense) out->set_full(entries, order);
  for (Index b = 0; b < v.vars; ++b) {
    for (Index a = kind == Structure::dense ? 0 : b; a < v.vars; ++a) {
      const Block& block = v.at(a, b);
      if (block.zero()) {
        out->at(a, b) = {};
      } else if (kind == Structure::dense) {
        for (Index j = 0; j < n; ++j) {
          double* column = entries + a * n + (b * n + j) * order;
          for (Index i = 0; i < n; ++i) column[i] = block(source[i], source[j]);
        }
      } else {
        for (Index i = 0; i < n; ++i) entries[i] = block(source[i], source[i]);
        out->set_diagonal(a, b, entries);
        entries += n;
      }
    }
  }
  return out;
}

CovariancePtr take_blocks(const Covariance& v, const std::vector<Index>& points) {
  std::vector<std::pair<std::size_t, Index>> home(v.n);  // the part, and the place in it
  for (std::size_t k = 0; k < v.parts.size(); ++k) {
    for (Index i = 0; i < count(v.parts[k].points); ++i) home[v.parts[k].points[i]] = {k, i};
  }
  std::vector<Part> parts(v.parts.size());
  std::vector<std::vector<Index>> local(v.parts.size());
  for (Index i = 0; i < count(points); ++i) {
    const auto [k, place] = home[points[i]];
    parts[k].points.push_back(i);
    local[k].push_back(place);
  }
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const CovariancePtr& old = v.parts[k].covariance;
    const bool whole =
        count(local[k]) == old->n && std::is_sorted(local[k].begin(), local[k].end());
    if (!local[k].empty()) parts[k].covariance = whole ? old : take(*old, local[k]);
  }
  return assemble(count(points), v.vars, std::move(parts));
}

Part merge_points(const std::vector<Part>& parts, Index n, Index vars) {
  Part merged;
  for (const Part& part : parts) {
    merged.points.insert(merged.points.end(), part.points.begin(), part.points.end());
  }
  std::sort(merged.points.begin(), merged.points.end());
  std::vector<Index> place(n);
  const Index size = count(merged.points);
  for (Index i = 0; i < size; ++i) place[merged.points[i]] = i;
  auto out = make(Structure::per_point, size, vars);
  for (Index a = 0; a < vars; ++a) {
    for (Index b = 0; b <= a; ++b) {
      double* values = out->storage(size);
      for (const Part& part : parts) {
        const Block& block = part.covariance->at(a, b);
        for (Index i = 0; i < count(part.points); ++i) values[place[part.points[i]]] = block(i, i);
      }
      out->set_diagonal(a, b, values);
    }
  }
  merged.covariance = out;
  return merged;
}

// Labels each point with the first point that a chain of covariances links it to.
// Returns false as soon as all are linked, which a full matrix shows in its first column.
bool label_components(const Covariance& v, std::vector<Index>& label) {
  label.resize(v.n);
  std::iota(label.begin(), label.end(), Index{0});
  const auto root = [&](Index i) {
    while (label[i] != i) i = label[i] = label[label[i]];
    return i;
  };
  Index components = v.n;
  for (Index j = 0; j < v.n && components > 1; ++j) {
    for (Index a = 0; a < v.vars; ++a) {
      for (Index b = 0; b <= a; ++b) {
        const Block& block = v.at(a, b);
        if (!block.dense) continue;
        const double* column = block.dense + j * block.ld;  // links have no direction
        for (Index i = a == b ? j + 1 : 0; i < v.n && components > 1; ++i) {
          if (column[i] == 0) continue;
          const Index first = root(i), second = root(j);
          if (first == second) continue;
          label[std::max(first, second)] = std::min(first, second);
          --components;
        }
      }
    }
  }
  if (components == 1 && v.n > 1) return false;
  for (Index i = 0; i < v.n; ++i) label[i] = root(i);
  return true;
}

void add_dense(const Covariance& v, const std::vector<Index>& points, Index stride, Array& out) {
  for (const Part& part : v.parts) {
    std::vector<Index> outer;
    for (Index i : part.points) outer.push_back(points[i]);
    add_dense(*part.covariance, outer, stride, out);
  }
  if (v.base) add_dense(*v.base, points, stride, out);
  if (v.kind == Structure::blocks) return;
  for (Index b = 0; b < v.vars; ++b) {
    for (Index a = 0; a < v.vars; ++a) {
      if (v.base ? v.loading(a).empty() || v.loading(b).empty() : v.at(a, b).zero()) continue;
      for (Index j = 0; j < v.n; ++j) {
        const bool per_point = v.kind == Structure::per_point;
        for (Index i = per_point ? j : 0; i < (per_point ? j + 1 : v.n); ++i) {
          double value = v.base ? 0 : v.at(a, b)(i, j);
          for (Index k = 0; k < v.sources; ++k) value += v.loading(a)(i, k) * v.loading(b)(j, k);
          out(a * stride + points[i], b * stride + points[j]) += value;
        }
      }
    }
  }
}

}  // namespace

Covariance::Covariance(Structure structure, Index points, Index variables)
    : kind(structure), n(points), vars(variables) {
  if (kind == Structure::per_point || kind == Structure::dense) table.resize(vars * vars);
  if (kind == Structure::shared) loadings.resize(vars);
}

double* Covariance::storage(Index size) {
  require_memory(8.0 * static_cast<double>(size), "This covariance");
  auto buffer = std::make_shared<Buffer<double>>(size);
  keep.push_back(buffer);
  return buffer->data();
}

void Covariance::set_diagonal(Index a, Index b, const double* values) {
  const bool any = std::any_of(values, values + n, [](double value) { return value != 0; });
  at(a, b).diagonal = at(b, a).diagonal = any ? values : nullptr;
}

void Covariance::set_full(const double* matrix, Index ld) {
  for (Index a = 0; a < vars; ++a) {
    for (Index b = 0; b < vars; ++b) at(a, b) = {matrix + a * n + b * n * ld, ld};
  }
}

bool Covariance::uncertain(Index variable) const {
  if (base) return !loading(variable).empty() || base->uncertain(variable);
  if (kind != Structure::blocks) return !at(variable, variable).zero();
  return std::any_of(parts.begin(), parts.end(),
                     [&](const Part& part) { return part.covariance->uncertain(variable); });
}

bool Observations::x_errors() const {
  for (Index a = 0; a < m; ++a) {
    if (covariance->uncertain(a)) return true;
  }
  return false;
}

std::shared_ptr<Observations> values_at(const Observations& old, const std::vector<Index>& points,
                                        CovariancePtr covariance) {
  const Index n = static_cast<Index>(points.size()), vars = old.m + old.q;
  auto out = std::make_shared<Observations>(Observations{n, old.m, old.q, Buffer<double>(n * vars),
                                                         std::move(covariance), old.has_errors,
                                                         old.unchecked});
  for (Index a = 0; a < vars; ++a) {
    for (Index i = 0; i < n; ++i) out->values[a * n + i] = old.values[a * old.n + points[i]];
  }
  return out;
}

Data with_covariance(const Observations& old, CovariancePtr covariance) {
  auto out = std::make_shared<Observations>(
      Observations{old.n, old.m, old.q, Buffer<double>(old.values.size()), std::move(covariance),
                   old.has_errors, old.unchecked});
  std::copy_n(old.x(), old.values.size(), out->values.data());
  return Data(out);
}

CovariancePtr unit_covariance(Index n, Index m, Index q) {
  auto out = make(Structure::per_point, n, m + q);
  double* ones = out->storage(n);
  std::fill_n(ones, n, 1.0);
  for (Index a = m; a < m + q; ++a) out->at(a, a).diagonal = ones;
  return out;
}

CovariancePtr assemble(Index n, Index vars, std::vector<Part> parts) {
  auto out = make(Structure::blocks, n, vars);
  std::vector<Part> loose;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    Part part = std::move(parts[k]);
    if (part.points.empty()) continue;
    for (Part inner : part.covariance->parts) {
      for (Index& i : inner.points) i = part.points[i];
      parts.push_back(std::move(inner));
    }
    if (part.covariance->kind == Structure::blocks) continue;
    (part.covariance->kind == Structure::per_point ? loose : out->parts).push_back(std::move(part));
  }
  if (!loose.empty())
    out->parts.push_back(loose.size() == 1 ? loose[0] : merge_points(loose, n, vars));
  return out->parts.size() == 1 ? out->parts[0].covariance : out;
}

CovariancePtr take(const Covariance& v, const std::vector<Index>& points) {
  if (v.kind == Structure::blocks) return take_blocks(v, points);
  if (v.kind == Structure::per_point) return take_table(v, points, v.kind);
  if (v.kind == Structure::dense) return split(take_table(v, points, v.kind));
  const Index n = count(points);
  auto out = make(Structure::shared, n, v.vars);
  out->base = take(*v.base, points);
  out->sources = v.sources;
  for (Index a = 0; a < v.vars; ++a) {
    if (v.loading(a).empty()) continue;
    double* rows = out->storage(n * v.sources);
    for (Index i = 0; i < n; ++i) {
      for (Index k = 0; k < v.sources; ++k) rows[i + k * n] = v.loading(a)(points[i], k);
    }
    out->loadings[a] = {rows, n, v.sources, 1, n};
  }
  return out;
}

CovariancePtr split(const CovariancePtr& v) {
  std::vector<Index> label;
  if (!label_components(*v, label)) return v;
  std::vector<Index> size(v->n), slot(v->n);
  for (Index first : label) ++size[first];
  // Copying out a block that is nearly the whole of a large matrix would cost more than it saves.
  const Index largest = *std::max_element(size.begin(), size.end());
  if (largest > kLargeBlock && 4 * largest > 3 * v->n) return v;
  std::vector<Part> parts(1);  // the first holds the points that stand alone
  for (Index i = 0; i < v->n; ++i) {
    if (size[i] > 1) {
      slot[i] = count(parts);
      parts.emplace_back();
    }
    parts[slot[label[i]]].points.push_back(i);
  }
  for (Part& part : parts) {
    const Structure kind = &part == parts.data() ? Structure::per_point : Structure::dense;
    part.covariance = take_table(*v, part.points, kind);
  }
  return assemble(v->n, v->vars, std::move(parts));
}

CovariancePtr transform(const Covariance& v, Index vars, View jacobians) {
  const Index n = v.n;
  const auto jacobian = [&](Index i, Index a, Index b) { return jacobians(i, a * v.vars + b); };
  // A variable that depends on none of the old ones is exact, and the solvers are quicker for
  // knowing.
  const auto exact = [&](Index a) {
    for (Index i = 0; i < (jacobians.row_stride == 0 ? 1 : n); ++i) {
      for (Index b = 0; b < v.vars; ++b) {
        if (jacobian(i, a, b) != 0) return false;
      }
    }
    return true;
  };
  auto out = make(v.kind, n, vars);
  for (const Part& part : v.parts) {
    Array rows(count(part.points), jacobians.cols);
    for (Index c = 0; c < rows.cols(); ++c) {
      for (Index i = 0; i < rows.rows(); ++i) rows(i, c) = jacobians(part.points[i], c);
    }
    out->parts.push_back({part.points, transform(*part.covariance, vars, rows)});
  }
  if (v.base) {
    out->base = transform(*v.base, vars, jacobians);
    out->sources = v.sources;
    for (Index a = 0; a < vars; ++a) {
      if (exact(a)) continue;
      double* rows = out->storage(n * v.sources);
      std::fill_n(rows, n * v.sources, 0.0);
      for (Index b = 0; b < v.vars; ++b) {
        for (Index k = 0; k < v.loading(b).cols; ++k) {
          for (Index i = 0; i < n; ++i) rows[i + k * n] += jacobian(i, a, b) * v.loading(b)(i, k);
        }
      }
      out->loadings[a] = {rows, n, v.sources, 1, n};
    }
  }
  if (v.table.empty()) return out;
  const auto entry = [&](Index a, Index i, Index b, Index j) {
    double sum = 0;
    for (Index c = 0; c < v.vars; ++c) {
      for (Index d = 0; d < v.vars; ++d)
        sum += jacobian(i, a, c) * v.at(c, d)(i, j) * jacobian(j, b, d);
    }
    return sum;
  };
  const Index order = vars * n;
  double* full = v.kind == Structure::dense ? out->storage(order * order) : nullptr;
  if (full) out->set_full(full, order);
  for (Index a = 0; a < vars; ++a) {
    for (Index b = 0; b <= a; ++b) {
      if (exact(a) || exact(b)) {
        out->at(a, b) = out->at(b, a) = {};
        continue;
      }
      if (!full) {
        double* values = out->storage(n);
        for (Index i = 0; i < n; ++i) values[i] = entry(a, i, b, i);
        out->set_diagonal(a, b, values);
      }
      for (Index j = 0; full && j < n; ++j) {
        for (Index i = a == b ? j : 0; i < n; ++i) {
          const Index row = a * n + i, column = b * n + j;
          full[row + column * order] = full[column + row * order] = entry(a, i, b, j);
        }
      }
    }
  }
  return out;
}

void diagonal(const Covariance& v, Index a, Index b, double* out) {
  std::vector<double> of_part;
  for (const Part& part : v.parts) {
    of_part.resize(part.points.size());
    diagonal(*part.covariance, a, b, of_part.data());
    for (std::size_t i = 0; i < of_part.size(); ++i) out[part.points[i]] = of_part[i];
  }
  for (Index i = 0; !v.table.empty() && i < v.n; ++i) out[i] = v.at(a, b)(i, i);
  if (!v.base) return;
  diagonal(*v.base, a, b, out);
  if (v.loading(a).empty() || v.loading(b).empty()) return;
  for (Index i = 0; i < v.n; ++i) {
    for (Index k = 0; k < v.sources; ++k) out[i] += v.loading(a)(i, k) * v.loading(b)(i, k);
  }
}

Array to_dense(const Covariance& v) {
  const Index order = v.vars * v.n;
  require_memory(8.0 * static_cast<double>(order) * static_cast<double>(order), "The full matrix");
  Array out(order, order);
  std::vector<Index> points(v.n);
  std::iota(points.begin(), points.end(), Index{0});
  add_dense(v, points, v.n, out);
  return out;
}

std::string variable_name(Index variable, Index m, Index vars) {
  if (variable < m) return m == 1 ? "x" : "x" + std::to_string(variable + 1);
  return vars - m == 1 ? "y" : "y" + std::to_string(variable - m + 1);
}

}  // namespace omnigls::detail

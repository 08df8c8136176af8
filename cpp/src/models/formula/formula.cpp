#include "models/formula/formula.hpp"

#include <algorithm>
#include <bitset>

#include "models/formula/written.hpp"
#include "omnigls/errors.hpp"

namespace omnigls::detail {

Formula::Formula(const std::vector<Expression>& responses, Index parameters, Index predictors)
    : parameters_(parameters), predictors_(predictors) {
  std::map<const Written*, NodeId> known;
  for (const Expression& response : responses) responses_.push_back(read(response, known));
  require_small();
}

NodeId Formula::read(const Expression& expression, std::map<const Written*, NodeId>& known) {
  const Written& node = expression.impl();
  if (const auto place = known.find(&node); place != known.end()) return place->second;
  std::array<NodeId, 3> arguments{kNoNode, kNoNode, kNoNode};
  for (std::size_t k = 0; k < node.arguments.size(); ++k) {
    arguments[k] = read(node.arguments[k], known);
  }
  switch (node.operation) {
    case Operation::constant:
      return graph_.constant(node.constant);
    case Operation::predictor:
      predictors_ = std::max(predictors_, node.number + 1);
      return graph_.leaf(node.operation, static_cast<double>(node.number));
    case Operation::parameter:
      parameters_used_ = std::max(parameters_used_, node.number + 1);
      return graph_.leaf(node.operation, static_cast<double>(node.number));
    case Operation::per_point:
      constants_.push_back(node.values);
      return known[&node] = graph_.leaf(node.operation, static_cast<double>(constants_.size() - 1));
    default:
      return known[&node] = graph_.apply(node.operation, arguments[0], arguments[1], arguments[2]);
  }
}

// An operation that depends on k parameters has about k^2 second derivatives. Within these limits,
// making them all takes a few seconds at worst.
void Formula::require_small() const {
  constexpr std::size_t kMostParameters = 100, kMostOperations = 10000, kMostDerivatives = 200000;
  std::size_t derivatives = 0;
  for (NodeId id = 0; id < graph_.size(); ++id) {
    const std::size_t count = std::bitset<64>(graph_[id].parameters).count();
    derivatives += count * count;
  }
  if (static_cast<std::size_t>(parameters_) <= kMostParameters &&
      static_cast<std::size_t>(graph_.size()) <= kMostOperations &&
      derivatives <= kMostDerivatives) {
    return;
  }
  throw InputError("The formula is too large to differentiate: it has " +
                   std::to_string(graph_.size()) + " operations on " + std::to_string(parameters_) +
                   " parameters. Simplify it, or give the model as a function.");
}

void Formula::require_points(Index count) const {
  for (const std::vector<double>& values : constants_) {
    if (static_cast<Index>(values.size()) == count) continue;
    throw InputError(
        "The model holds a constant for each of " + std::to_string(values.size()) +
        " points, so it has no value at any others. Make that constant a further column of x.");
  }
}

const Program& Formula::program(unsigned derivatives) const {
  if (const Program* made = made_[derivatives]) return *made;
  const std::lock_guard lock(making_);
  std::vector<NodeId> results;
  for (const Derivatives kind : {kF, kFx, kFp, kFxp, kFpp, kFxpp, kFxx}) {
    if (!(derivatives & kind)) continue;
    const std::vector<NodeId> nodes = nodes_of(kind);
    results.insert(results.end(), nodes.begin(), nodes.end());
  }
  const Program& out = programs_.try_emplace(derivatives, graph_, results).first->second;
  made_[derivatives] = &out;
  return out;
}

bool Formula::linear_in_parameters() const {
  const Program& second = program(kFpp);
  const auto is_zero = [&](int output) { return output == second.zeros; };
  return std::all_of(second.outputs.begin(), second.outputs.end(), is_zero);
}

std::vector<NodeId> Formula::nodes_of(Derivatives kind) const {
  if (kind == kF) return responses_;
  if (kind == kFx) return in_x(responses_);
  if (kind == kFxx) return in_x(in_x(responses_));
  const std::vector<NodeId> base = kind == kFp || kind == kFpp ? responses_ : in_x(responses_);
  const bool twice = kind == kFpp || kind == kFxpp;
  std::vector<NodeId> out;
  for (Index k = 0; k < parameters_; ++k) {
    const std::vector<NodeId> first = in_parameter(base, k);
    for (Index l = 0; l <= (twice ? k : 0); ++l) {
      const std::vector<NodeId> found = twice ? in_parameter(first, l) : first;
      out.insert(out.end(), found.begin(), found.end());
    }
  }
  return out;
}

std::vector<NodeId> Formula::in_x(const std::vector<NodeId>& nodes) const {
  std::vector<NodeId> out;
  for (const NodeId id : nodes) {
    for (Index l = 0; l < predictors_; ++l) {
      const NodeId x = graph_.leaf(Operation::predictor, static_cast<double>(l));
      out.push_back(graph_.derivative(id, x));
    }
  }
  return out;
}

std::vector<NodeId> Formula::in_parameter(std::vector<NodeId> nodes, Index k) const {
  const NodeId parameter = graph_.leaf(Operation::parameter, static_cast<double>(k));
  for (NodeId& id : nodes) id = graph_.derivative(id, parameter);
  return nodes;
}

}  // namespace omnigls::detail

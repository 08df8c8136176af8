#include "models/formula/graph.hpp"

#include <cmath>
#include <cstring>

namespace omnigls::detail {

Graph::Graph() {
  constant(0);
  constant(1);
}

NodeId Graph::leaf(Operation operation, double constant) {
  Node node{operation};
  node.constant = constant;
  node.varies = operation == Operation::predictor || operation == Operation::per_point;
  if (operation == Operation::parameter) node.parameters = std::uint64_t{1} << node.number() % 64;
  return listed(node);
}

NodeId Graph::apply(Operation operation, NodeId a, NodeId b, NodeId c) {
  using O = Operation;
  if (operation == O::power) return power(a, b);
  const bool commutes = operation == O::add || operation == O::multiply || operation == O::chain;
  if (commutes && b < a) std::swap(a, b);
  const NodeId simpler = simplified(operation, a, b, c);
  return simpler != kNoNode ? simpler : listed({operation, {a, b, c}});
}

NodeId Graph::listed(Node node) {
  std::uint64_t bits = 0;  // which can be ordered, as NaN cannot
  std::memcpy(&bits, &node.constant, sizeof bits);
  const auto [place, is_new] = ids_.try_emplace({node.operation, node.arguments, bits}, size());
  if (!is_new) return place->second;
  for (const NodeId argument : node.arguments) {
    if (argument == kNoNode) continue;
    node.varies = node.varies || (*this)[argument].varies;
    node.parameters |= (*this)[argument].parameters;
  }
  nodes_.push_back(node);
  return place->second;
}

// Zero and one are the first two nodes, so where the arguments commute they are `a`.
NodeId Graph::simplified(Operation operation, NodeId a, NodeId b, NodeId c) {
  switch (operation) {
    case Operation::add:
      return a == kZero ? b : kNoNode;
    case Operation::subtract:
      if (b == kZero) return a;
      if (is_constant(a) && is_constant(b))
        return constant((*this)[a].constant - (*this)[b].constant);
      return a == kZero ? apply(Operation::negative, b) : kNoNode;
    case Operation::negative:
      if (a == kZero) return a;
      if (is_constant(a)) return constant(-(*this)[a].constant);
      return (*this)[a].operation == Operation::negative ? (*this)[a].arguments[0] : kNoNode;
    case Operation::chain:
      return a == kZero ? a : a == kOne ? b : kNoNode;
    case Operation::multiply:
      return a == kOne ? b : kNoNode;
    case Operation::divide:
      return b == kOne ? a : kNoNode;
    case Operation::where:
      return b == c ? b : kNoNode;
    default:
      return kNoNode;
  }
}

// The logarithm is a node of its own, since the powers in the derivatives all need it.
NodeId Graph::power(NodeId base, NodeId exponent) {
  constexpr double kLargestByProducts = 128;
  if (is_constant(exponent)) {
    const double k = (*this)[exponent].constant;
    if (k == 0.5) return apply(Operation::sqrt, base);
    if (k == std::floor(k) && std::abs(k) <= kLargestByProducts) {
      return whole_power(base, static_cast<int>(k));
    }
  }
  return listed({Operation::power, {base, exponent, apply(Operation::log, base)}});
}

NodeId Graph::whole_power(NodeId base, int exponent) {
  if (exponent == 0) return kOne;
  if (exponent < 0) return apply(Operation::divide, kOne, whole_power(base, -exponent));
  const NodeId half = whole_power(base, exponent / 2);
  return apply(Operation::multiply, apply(Operation::multiply, half, half),
               exponent % 2 == 1 ? base : kOne);
}

}  // namespace omnigls::detail

// Forward differentiation (Griewank & Walther 2008, chapter 3). The derivative of a node is one
// more node, so it can be differentiated in turn.
//
// The products of the chain rule are `chain`, not `multiply`. In it, zero times infinity is zero,
// and an overflow stops at the largest number. That gives the limit at the places where models meet
// it: x^b in b at x = 0, exp(-k / x) there, and the far tail of 1 / (1 + exp(-k x)).
#include "models/formula/graph.hpp"

namespace omnigls::detail {
namespace {

constexpr double kTwoOverRootPi = 1.1283791670955126;

// A node with its graph, so that the rules below read as algebra.
struct Symbol {
  Graph& graph;
  NodeId id;

  Symbol with(Operation operation, NodeId other = kNoNode) const {
    return {graph, graph.apply(operation, id, other)};
  }
  Symbol number(double value) const { return {graph, graph.constant(value)}; }
  Symbol operator+(Symbol other) const { return with(Operation::add, other.id); }
  Symbol operator-(Symbol other) const { return with(Operation::subtract, other.id); }
  Symbol operator*(Symbol other) const { return with(Operation::chain, other.id); }
  Symbol operator-() const { return with(Operation::negative); }
  Symbol inverse() const { return number(1).with(Operation::divide, id); }
  Symbol inverse_root() const { return with(Operation::sqrt).inverse(); }
};

}  // namespace

// With a stack of its own, since a third derivative is many times deeper than its formula.
NodeId Graph::derivative(NodeId of, NodeId variable) {
  std::unordered_map<NodeId, NodeId>& known = derivatives_[variable];
  known[variable] = kOne;
  const Node along = (*this)[variable];
  const auto found = [&](NodeId id) {
    if (id == kNoNode) return kZero;
    const Node node = (*this)[id];
    if (!(along.varies ? node.varies : (node.parameters & along.parameters) != 0)) return kZero;
    const auto place = known.find(id);
    return place == known.end() ? kNoNode : place->second;
  };
  for (std::vector<NodeId> waiting{of}; !waiting.empty();) {
    const NodeId id = waiting.back();
    if (found(id) != kNoNode) {
      waiting.pop_back();
      continue;
    }
    const Node node = (*this)[id];
    std::array<NodeId, 3> of_arguments;
    for (std::size_t k = 0; k < of_arguments.size(); ++k) {
      of_arguments[k] = found(node.arguments[k]);
      if (of_arguments[k] == kNoNode) waiting.push_back(node.arguments[k]);
    }
    if (waiting.back() == id) known[id] = by_chain_rule(id, of_arguments);
  }
  return found(of);
}

NodeId Graph::by_chain_rule(NodeId id, const std::array<NodeId, 3>& of_arguments) {
  const Node node = (*this)[id];
  const Symbol f{*this, id}, u{*this, node.arguments[0]}, v{*this, node.arguments[1]};
  const Symbol du{*this, of_arguments[0]}, dv{*this, of_arguments[1]};
  if (of_arguments == std::array{kZero, kZero, kZero}) return kZero;
  switch (node.operation) {
    case Operation::negative:
      return (-du).id;
    case Operation::add:
      return (du + dv).id;
    case Operation::subtract:
      return (du - dv).id;
    case Operation::multiply:
    case Operation::chain:
      return (du * v + u * dv).id;
    case Operation::divide:
      return ((du - f * dv) * v.inverse()).id;
    case Operation::remainder: {
      const Symbol quotient = ((u - f) * v.inverse() + f.number(0.5)).with(Operation::floor);
      return (du - quotient * dv).id;
    }
    case Operation::atan2:
      return ((v * du - u * dv) * (u * u + v * v).inverse()).id;
    case Operation::power: {
      const Symbol one_less = u.with(Operation::power, (v - f.number(1)).id);
      return (v * one_less * du + f * u.with(Operation::log) * dv).id;
    }
    case Operation::where:
      return apply(Operation::where, u.id, dv.id, of_arguments[2]);
    default:
      return (Symbol{*this, outer_derivative(id)} * du).id;
  }
}

// f'(u), for a function of one argument. Those that only jump have none.
NodeId Graph::outer_derivative(NodeId id) {
  using O = Operation;
  const Symbol f{*this, id}, u{*this, (*this)[id].arguments[0]}, one = f.number(1);
  // clang-format off
  switch ((*this)[id].operation) {
    case O::absolute: return u.with(O::sign).id;
    case O::sqrt:  return (f.number(0.5) * f.inverse()).id;
    case O::cbrt:  return (f.number(3) * f * f).inverse().id;
    case O::exp:   return id;
    case O::expm1: return u.with(O::exp).id;
    case O::log:   return u.inverse().id;
    case O::log1p: return (one + u).inverse().id;
    case O::sin:   return u.with(O::cos).id;
    case O::cos:   return (-u.with(O::sin)).id;
    case O::tan:   return (one + f * f).id;
    case O::asin:  return ((one - u) * (one + u)).inverse_root().id;
    case O::acos:  return (-((one - u) * (one + u)).inverse_root()).id;
    case O::atan:  return (one + u * u).inverse().id;
    case O::sinh:  return u.with(O::cosh).id;
    case O::cosh:  return u.with(O::sinh).id;
    case O::tanh:  return ((one - f) * (one + f)).id;
    case O::asinh: return (u * u + one).inverse_root().id;
    case O::acosh: return ((u - one) * (u + one)).inverse_root().id;
    case O::atanh: return ((one - u) * (one + u)).inverse().id;
    case O::erf:   return (f.number(kTwoOverRootPi) * (-(u * u)).with(O::exp)).id;
    case O::erfc:  return (f.number(-kTwoOverRootPi) * (-(u * u)).with(O::exp)).id;
    default: return kZero;
  }
  // clang-format on
}

}  // namespace omnigls::detail

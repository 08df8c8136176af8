// A formula and its derivatives as one list of operations, in which each comes after its arguments.
// No operation is listed twice, so whatever the derivatives have in common is computed once.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "kernels/instructions.hpp"

namespace omnigls::detail {

using NodeId = int;
constexpr NodeId kNoNode = -1;

struct Node {
  Operation operation;
  std::array<NodeId, 3> arguments{kNoNode, kNoNode, kNoNode};
  double constant = 0;  // or the number of a predictor, a parameter or a list of constants
  bool varies = false;  // from point to point
  // Bit k is set if it may depend on parameter k, k + 64, ...
  std::uint64_t parameters = 0;

  int number() const { return static_cast<int>(constant); }
};

class Graph {
 public:
  Graph();

  // Copies, since adding a node may move the others.
  Node operator[](NodeId id) const { return nodes_[static_cast<std::size_t>(id)]; }
  NodeId size() const { return static_cast<NodeId>(nodes_.size()); }

  static constexpr NodeId kZero = 0, kOne = 1;
  NodeId leaf(Operation operation, double constant);
  NodeId constant(double value) { return leaf(Operation::constant, value); }
  // Simplified where that changes no value. `power` takes two arguments here.
  NodeId apply(Operation operation, NodeId a, NodeId b = kNoNode, NodeId c = kNoNode);

  // `variable` is the leaf of a predictor or a parameter.
  NodeId derivative(NodeId of, NodeId variable);

 private:
  NodeId listed(Node node);
  NodeId simplified(Operation operation, NodeId a, NodeId b, NodeId c);
  NodeId power(NodeId base, NodeId exponent);
  NodeId whole_power(NodeId base, int exponent);
  bool is_constant(NodeId id) const { return (*this)[id].operation == Operation::constant; }

  NodeId by_chain_rule(NodeId id, const std::array<NodeId, 3>& of_arguments);
  NodeId outer_derivative(NodeId id);

  std::vector<Node> nodes_;
  std::map<std::tuple<Operation, std::array<NodeId, 3>, std::uint64_t>, NodeId> ids_;
  std::map<NodeId, std::unordered_map<NodeId, NodeId>> derivatives_;  // by variable, then by node
};

}  // namespace omnigls::detail

#pragma once

#include <string>

#include "absl/functional/function_ref.h"
#include "core/numerics/symbolic/graph.h"
#include "core/tables/formula/syntax.h"

namespace sticky {

// The node that a name stands for, or why it stands for none.
using ResolveName = absl::FunctionRef<absl::StatusOr<int>(const std::string& name)>;

// Adds a smooth expression to the graph, and returns its node. `pi` is a number unless it is
// resolved. Errors point into the source.
absl::StatusOr<int> AddArithmetic(const SourceText& source, ResolveName resolve, Graph& graph);

}  // namespace sticky

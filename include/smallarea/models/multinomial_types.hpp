#pragma once

#include <vector>

#include <smallarea/core/types.hpp>

namespace smallarea {

/// The design of a multinomial model whose logits or areas differ. A logit is the log of one
/// category's share over the last one's. Every matrix has a row for each area.
///
/// The model's coefficients are one column: each logit's own in turn, and then the shared ones.
struct Logits {
  /// For each category but the last, the covariates with coefficients of its own.
  std::vector<ColumnMatrix> covariates{};
  /// For each category but the last, the covariates whose coefficients all share. Empty for none.
  std::vector<ColumnMatrix> shared{};
  /// Each area's categories, at least two, in increasing order. Empty if all areas have them all.
  std::vector<std::vector<Index>> categories{};
};

}  // namespace smallarea

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "input/areas.hpp"
#include "options.hpp"

namespace cli {

/// One column of a model matrix: the intercept, a numeric column, or the indicator of a level.
struct Term {
  std::string name;
  std::string column{};  ///< Empty for the intercept.
  std::optional<std::string> level{};
};

/// The terms of a model, with each factor's levels.
class Terms {
 public:
  Terms() = default;
  /// The intercept, the numeric columns, and each level but the first that a factor has in
  /// `sample`.
  Terms(const Joined& sample, const Options& options);

  [[nodiscard]] const std::vector<Term>& list() const { return list_; }
  [[nodiscard]] std::vector<std::string> names() const;

  /// The model matrix, column after column.
  [[nodiscard]] std::vector<double> matrix(const Joined& rows) const;

 private:
  struct Factor {
    std::string column;
    std::vector<std::string> levels;  ///< Sorted, so that the order of the rows does not matter.
    mutable Spellings spellings;
  };

  std::vector<Term> list_;
  std::vector<Factor> factors_;
};

}  // namespace cli

#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "analysis/input/areas.hpp"
#include "analysis/request/task.hpp"

namespace analysis {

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
  Terms(const Joined& sample, const Task& task);

  [[nodiscard]] const std::vector<Term>& list() const { return list_; }
  [[nodiscard]] std::vector<std::string> names() const;

  /// The model matrix, column after column.
  [[nodiscard]] std::vector<double> matrix(const Joined& rows) const;

  /// For a factor's distinct labels in another table: the column that is 1 for each, or -1. Empty
  /// for a level that the sample lacks.
  [[nodiscard]] std::vector<std::optional<int>> columns_of(const std::string& factor,
                                                           const std::vector<std::string>& labels,
                                                           const Message& place) const;

 private:
  struct Factor {
    std::string column;
    std::set<std::string> levels;
    mutable Spellings spellings;
  };

  std::vector<Term> list_;
  std::vector<Factor> factors_;
};

}  // namespace analysis

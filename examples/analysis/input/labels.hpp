#pragma once

#include <limits>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "analysis/input/view.hpp"
#include "analysis/result.hpp"

namespace smallarea {
class Neighbours;
}

namespace analysis {

/// The user's names for the parts of a model, and what the output repeats of the input.
struct Labels {
  struct Range {
    double lower = -std::numeric_limits<double>::infinity();
    double upper = std::numeric_limits<double>::infinity();
  };

  Message source{};
  /// For each row of the output: its area, its other keys if there are any, and its direct
  /// estimate.
  std::vector<std::string> ids{};
  std::vector<std::string> subareas{};
  std::vector<std::string> periods{};
  std::vector<std::string> outcomes{};
  std::vector<std::string> indicators{};
  std::vector<double> direct{};
  std::vector<double> direct_se{};  ///< For units, as if they were a simple random sample.
  /// The output's row of each of the model's targets. The other rows are known exactly.
  std::vector<std::size_t> rows{};
  std::vector<std::string> outcome_names{};  ///< In the order of the model.
  std::vector<std::string> areas{};          ///< The id of each of the model's areas.
  /// Areas that serve the fit alone. Their rows are taken out of the finished result.
  std::vector<std::string> unlisted{};
  std::vector<std::string> covariates{};
  std::vector<std::string> strata{};
  /// Under the name of an argument of the library: the column behind it, with a row for each of the
  /// model's areas, or else the words for it.
  std::map<std::string, Field> fields{};
  std::map<std::string, Message> places{};
  std::vector<Fact> facts{};
  std::vector<Message> warnings{};
  /// Where `row_field` looks for a column: in views with a row for each of the output's, and then
  /// in those with many rows an area. Any may be null.
  std::vector<std::shared_ptr<const View>> tables{};
  std::vector<std::shared_ptr<const View>> records{};
  std::string population_size{};  ///< The column of that option.
  std::vector<double> weights{};  ///< Of each row, where a census gives them.
  bool pooled = false;            ///< The rows are those of `aggregate` already.
  std::shared_ptr<const Atlas> atlas{};
  std::shared_ptr<const smallarea::Neighbours> neighbours{};  ///< Of the model's areas.
  bool located = false;  ///< Whether those two were looked for.
  Range range{};         ///< Of the targets, where the data say more of it than the model does.
};

}  // namespace analysis

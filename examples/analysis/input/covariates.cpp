#include "analysis/input/covariates.hpp"

#include <algorithm>
#include <map>

#include "analysis/text/words.hpp"

namespace analysis {

namespace {

constexpr const char* needs_covariates =
    "Every area needs its covariates, sampled or not. Fill them in, or remove the area.";

void require_room(std::size_t rows, std::size_t columns, std::size_t limit) {
  if (columns > 2000) {
    throw Refusal(
        "the model has " + std::to_string(columns) +
        " coefficients, which is over the limit of 2,000. Is a numeric column in {factors}?"_m);
  }
  constexpr double copies = 10;  // The design, its basis, and the working matrices of a fit.
  const double needed = copies * sizeof(double) * static_cast<double>(rows * columns);
  const auto memory = static_cast<double>(limit);
  if (memory > 0 && needed > memory) {
    const auto amount = [](double bytes) {
      return bytes < 0x1p32 ? std::to_string(static_cast<long>(bytes / 0x1p20)) + " MiB"
                            : std::to_string(static_cast<long>(bytes / 0x1p30)) + " GiB";
    };
    throw Refusal(std::to_string(rows) + " rows with " + std::to_string(columns) +
                  " coefficients need about " + amount(needed) +
                  " of memory, and the machine's limit is " + amount(memory));
  }
}

}  // namespace

Terms::Terms(const Joined& sample, const Task& task) {
  if (!task.no_intercept) list_.push_back({"(intercept)"});
  for (const std::string& name : task.covariates) {
    if (!is_among(name, task.left_out)) list_.push_back({name, name});
  }
  // Without an intercept, the first factor keeps all its levels.
  bool keep_first_level = task.no_intercept;
  for (const std::string& name : task.factors) {
    if (is_among(name, task.left_out)) continue;
    const Field field = sample.covariate(name, option("factors"));
    field.require_present(needs_covariates);
    Spellings spellings(task);
    const std::vector<std::string> cells = field.labels(spellings);
    std::vector<std::string> levels = field.levels(cells);
    factors_.push_back({name, {levels.begin(), levels.end()}, spellings});
    if (!keep_first_level && !levels.empty()) levels.erase(levels.begin());
    keep_first_level = false;
    for (const std::string& level : levels)
      list_.push_back({std::string(name).append("=").append(level), name, level});
  }
}

std::vector<std::string> Terms::names() const {
  std::vector<std::string> all(list_.size());
  std::transform(list_.begin(), list_.end(), all.begin(),
                 [](const Term& term) { return term.name; });
  return all;
}

std::vector<std::optional<int>> Terms::columns_of(const std::string& factor,
                                                  const std::vector<std::string>& labels,
                                                  const Message& place) const {
  const Factor& own = *std::ranges::find(factors_, factor, &Factor::column);
  Spellings spellings = own.spellings;
  spellings.start_another_table();
  std::vector<std::optional<int>> columns(labels.size());
  for (std::size_t k = 0; k < labels.size(); ++k) {
    const std::string& level = spellings.settle(labels[k], place);
    const auto term = std::ranges::find_if(
        list_, [&](const Term& one) { return one.column == factor && one.level == level; });
    if (own.levels.contains(level))
      columns[k] = term == list_.end() ? -1 : static_cast<int>(term - list_.begin());
  }
  return columns;
}

std::vector<double> Terms::matrix(const Joined& rows) const {
  require_room(rows.size(), list_.size(), rows.data->table->task().memory);
  std::map<std::string, std::vector<std::string>> labels;
  for (const auto& [name, levels, spellings] : factors_) {
    const Field field = rows.covariate(name, option("factors"));
    field.require_present(needs_covariates);
    const std::vector<std::string>& cells = labels[name] = field.labels(spellings);
    Faults unseen;
    for (std::size_t row = 0; row < field.size(); ++row) {
      if (!levels.contains(cells[row])) unseen.add(field.describe(row));
    }
    unseen.refuse(field.title() + " has levels without any sampled area",
                  "Their effect cannot be estimated. Merge each with another level.");
  }
  std::vector<double> values;
  values.reserve(rows.size() * list_.size());
  for (const Term& term : list_) {
    if (term.column.empty()) {
      values.insert(values.end(), rows.size(), 1.0);
    } else if (term.level) {
      for (const std::string& cell : labels[term.column])
        values.push_back(cell == *term.level ? 1 : 0);
    } else {
      const auto column =
          rows.covariate(term.column, option("covariates")).complete_numbers(needs_covariates);
      values.insert(values.end(), column.begin(), column.end());
    }
  }
  return values;
}

}  // namespace analysis

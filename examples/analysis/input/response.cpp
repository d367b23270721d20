#include "analysis/input/response.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "analysis/text/letters.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

/// Alike for Yes and yes, and for 1 and 1.0.
std::string answer_key(std::string_view cell) {
  const Numeral numeral = read_numeral(without_status(cell));
  const auto value = numeral.with_point ? numeral.with_point : numeral.with_comma;
  return value ? digits_of(*value) : fold(cell);
}

}  // namespace

std::vector<double> read_response(const Field& field, const Task& task) {
  if (task.case_value.empty()) {
    std::vector<double> values = field.numbers();
    const auto coded = [](double value) { return value == 1 || value == 2 || std::isnan(value); };
    if (std::ranges::all_of(values, coded) && std::ranges::count(values, 1) > 0 &&
        std::ranges::count(values, 2) > 0) {
      task.notes.add(field.title() +
                     " holds only 1 and 2, which were read as numbers. For the share of one of "
                     "them, name it in {case}."_m);
    }
    return values;
  }
  const std::string wanted = answer_key(task.case_value);
  std::vector<double> values(field.size(), std::numeric_limits<double>::quiet_NaN());
  std::map<std::string, std::string_view> answers;
  for (std::size_t row = 0; row < field.size(); ++row) {
    if (field.lacks_number(row)) continue;
    const std::string key = answer_key(field.cell(row));
    answers.try_emplace(key, field.cell(row));
    values[row] = key == wanted ? 1 : 0;
  }
  std::vector<std::string> others;
  for (const auto& [key, cell] : answers) {
    if (key != wanted) others.push_back(quote(cell));
  }
  if (!answers.contains(wanted)) {
    throw Refusal(field.title() + " never has the value " + quote(task.case_value) +
                  " of {case}. It has: "_m + join(others, 10));
  }
  if (others.size() > 1) {
    task.notes.add(field.title() + " has several values that count as 0: " + join(others, 10) +
                   ". If one stands for no answer, list it in {missing}."_m);
  }
  return values;
}

}  // namespace analysis

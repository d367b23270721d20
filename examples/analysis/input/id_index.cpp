#include "analysis/input/id_index.hpp"

#include <utility>

#include "analysis/text/letters.hpp"
#include "analysis/text/numbers.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

std::string unpadded(const std::string& id) {
  std::string bare;
  for (const char letter : plain_digits(id)) {
    if (letter != '0' || (!bare.empty() && bare.back() != '/')) bare += letter;
  }
  return bare;
}

}  // namespace

IdIndex::IdIndex(std::vector<std::string> ids, Message title, const Task& task)
    : ids_(std::move(ids)), title_(std::move(title)), notes_(task.notes) {
  for (std::size_t row = 0; row < ids_.size(); ++row) {
    rows_[ids_[row]] = row;
    unpadded_rows_.emplace(unpadded(ids_[row]), row);
    if (task.exact_ids) continue;
    folded_rows_.emplace(fold(ids_[row]), row);
    number_rows_.emplace(plain_digits(ids_[row]), row);
  }
}

std::optional<std::size_t> IdIndex::find(const std::string& id) const {
  if (const auto exact = rows_.find(id); exact != rows_.end()) return exact->second;
  const auto [first, end] = folded_rows_.equal_range(fold(id));
  if (first != end) return std::next(first) == end ? std::optional{first->second} : std::nullopt;
  const auto [number, last] = number_rows_.equal_range(plain_digits(id));
  if (number == last || std::next(number) != last) return std::nullopt;
  notes_.add(
      title_ +
      " has ids that were joined as numbers, as 1.0 is to 1. {exact_ids} keeps them apart."_m);
  return number->second;
}

const std::string* IdIndex::padded(const std::string& id) const {
  const auto found = unpadded_rows_.find(unpadded(id));
  return found == unpadded_rows_.end() || plain_digits(ids_[found->second]) == plain_digits(id)
             ? nullptr
             : &ids_[found->second];
}

std::string IdIndex::hint(const std::string& id, const std::string& holder) const {
  if (const std::string* const other = padded(id))
    return "; " + holder + " has " + quote(*other) +
           ", so one of the tables has lost its leading zeros";
  return "; the nearest id is " + quote(nearest(id, ids_));
}

}  // namespace analysis

#include "analysis/input/spellings.hpp"

#include <utility>

#include "analysis/text/letters.hpp"
#include "analysis/text/numbers.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

Spellings::Spellings(const Task& task, const std::vector<std::string>& listed)
    : exact_(task.exact_ids), notes_(task.notes) {
  std::unordered_set<std::string> keys;
  for (const std::string& label : listed) {
    if (const auto [key, is_new] = keys.insert(fold(label)); !is_new) ambiguous_.insert(*key);
  }
}

void Spellings::start_another_table() {
  earlier_.clear();
  for (const auto& [key, label] : first_) {
    const auto [entry, is_new] = earlier_.try_emplace(plain_digits(key), label);
    if (!is_new) entry->second.clear();  // It would fit two.
  }
}

const std::string& Spellings::settle(std::string_view label, const Message& place) {
  const auto [entry, is_new] = settled_.try_emplace(std::string(label), label);
  if (!is_new || exact_) return entry->second;
  const std::string key = fold(label);
  if (ambiguous_.contains(key)) return entry->second;
  if (const auto same = earlier_.find(plain_digits(key));
      same != earlier_.end() && !same->second.empty() && !first_.contains(key)) {
    notes_.add(
        place +
        " has ids that were joined as numbers, as 1.0 is to 1. {exact_ids} keeps them apart."_m);
    return entry->second = same->second;
  }
  entry->second = first_.try_emplace(key, trim(label)).first->second;
  if (entry->second != trim(label) && !place.empty() && !std::exchange(told_, true)) {
    notes_.add(place + " has labels that differ only in case or spaces, such as " +
               quote(entry->second) + " and " + quote(label) +
               ". They were taken for the same; {exact_ids} keeps them apart."_m);
  }
  return entry->second;
}

}  // namespace analysis

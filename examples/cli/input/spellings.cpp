#include "input/spellings.hpp"

#include <utility>

#include "failure.hpp"
#include "files/text.hpp"

namespace cli {

Spellings::Spellings(Reading reading, const std::vector<std::string>& listed)
    : reading_(std::move(reading)) {
  std::unordered_set<std::string> keys;
  for (const std::string& label : listed) {
    if (const auto [key, is_new] = keys.insert(fold(label)); !is_new) ambiguous_.insert(*key);
  }
}

const std::string& Spellings::settle(std::string_view label, const std::string& place) {
  const auto [entry, is_new] = settled_.try_emplace(std::string(label), label);
  if (!is_new || reading_.exact_ids) return entry->second;
  const std::string key = fold(label);
  if (ambiguous_.contains(key)) return entry->second;
  entry->second = first_.try_emplace(key, trim(label)).first->second;
  if (entry->second != trim(label) && !place.empty() && !std::exchange(told_, true)) {
    reading_.note(place + " has labels that differ only in case or spaces, such as " +
                  quote(entry->second) + " and " + quote(label) +
                  ". They were taken for the same; --exact-ids keeps them apart.");
  }
  return entry->second;
}

}  // namespace cli

// Reproduces the papers' simulation tables through the public interface, as Markdown.
#include <chrono>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include "print.hpp"

int main(int count, char** arguments) {
  using Part = std::pair<std::string, void (*)(tables::Effort)>;
  const std::vector<Part> parts{{"chen-lahiri", tables::chen_lahiri},
                                {"chatterjee-lahiri", tables::chatterjee_lahiri},
                                {"lahiri-maiti", tables::lahiri_maiti},
                                {"intervals", tables::intervals},
                                {"bayes", tables::bayes},
                                {"california", tables::california},
                                {"erciulescu-fuller", tables::erciulescu_fuller},
                                {"nested-error", tables::nested_error},
                                {"vector-areas", tables::vector_areas},
                                {"publishing", tables::publishing},
                                {"poverty", tables::poverty}};
  std::vector<Part> chosen;
  tables::Effort effort;
  for (const std::string& word : std::vector<std::string>(arguments + 1, arguments + count)) {
    const auto part = std::find_if(parts.begin(), parts.end(),
                                   [&](const Part& one) { return one.first == word; });
    if (part != parts.end()) {
      chosen.push_back(*part);
    } else if (!(std::istringstream(word) >> effort.scale) || effort.scale <= 0) {
      std::cerr << "usage: smallarea_tables [PART...] [SHARE OF THE SIMULATIONS]\nThe parts are:";
      for (const Part& one : parts) std::cerr << ' ' << one.first;
      std::cerr << '\n';
      return 2;
    }
  }
  for (const auto& [name, run] : chosen.empty() ? parts : chosen) {
    const auto start = std::chrono::steady_clock::now();
    run(effort);
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    std::cerr << name << " took " << tables::number(time.count(), 0) << " s\n";
  }
}

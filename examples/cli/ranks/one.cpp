#include <iostream>

#include "ranks/ranks.hpp"

namespace cli {

int run_on_all_ranks(const std::function<int(std::string& failure)>& work) {
  std::string failure;
  const int status = work(failure);
  std::cerr << failure;
  return status;
}

bool is_first_rank() { return true; }
int rank_count() { return 1; }

analysis::Execution everywhere() { return {}; }

}  // namespace cli

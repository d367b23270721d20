#include <exception>
#include <iostream>
#include <map>
#include <new>

#include "arguments.hpp"
#include "commands/commands.hpp"
#include "failure.hpp"
#include "output/csv.hpp"
#include "output/destination.hpp"
#include "output/json.hpp"
#include "output/summary.hpp"

int main(int count, char** arguments) {
  try {
    const auto options = cli::parse_arguments(count, arguments);
    if (!options) return 0;
    const cli::Destination destination(options->output, options->inputs());
    const std::map<std::string, cli::Result (*)(cli::Options)> commands{
        {"estimate", cli::estimate}, {"study", cli::study}, {"direct", cli::direct}};
    const cli::Result result = commands.at(options->command)(*options);
    destination.write(options->format == "json" ? cli::to_json(result) : cli::to_csv(result));
    if (!options->quiet) std::cerr << cli::to_summary(result);
    return 0;
  } catch (const cli::Refusal& refusal) {
    std::cerr << "smallarea: " << refusal.what() << '\n';
    return 2;
  } catch (const std::bad_alloc&) {
    std::cerr << "smallarea: the machine has run out of memory\n";
    return 1;
  } catch (const std::exception& failure) {
    std::cerr << "smallarea: " << failure.what() << '\n';
    return 1;
  }
}

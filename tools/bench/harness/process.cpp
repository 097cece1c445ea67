#include "harness/process.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <iterator>
#include <thread>
#include <utility>

#include "harness/clock.hpp"
#include "harness/files.hpp"
#include "harness/rows.hpp"

namespace bench {
namespace {

using namespace std::chrono_literals;

bool ends_well(pid_t process) {
  int status = 0;
  check_call(::waitpid(process, &status, 0), "wait for a process");
  return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

// Not a fork, whose cost would grow with the benchmark's memory and count as the program's time.
pid_t spawn(Command& command, const Descriptor& output) {
  std::vector<char*> arguments(command.size() + 1);
  std::transform(command.begin(), command.end(), arguments.begin(),
                 [](std::string& argument) { return argument.data(); });
  posix_spawn_file_actions_t actions;
  ::posix_spawn_file_actions_init(&actions);
  ::posix_spawn_file_actions_adddup2(&actions, output.get(), STDOUT_FILENO);
  ::posix_spawn_file_actions_adddup2(&actions, output.get(), STDERR_FILENO);
  pid_t process = 0;
  const int error =
      ::posix_spawnp(&process, arguments[0], &actions, nullptr, arguments.data(), environ);
  ::posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw std::system_error(error, std::generic_category(), "cannot run " + command[0]);
  }
  return process;
}

}  // namespace

Child::Child(const std::function<void()>& work) : id_(::fork()) {
  check_call(id_, "fork");
  if (id_ != 0) return;
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  // Leaving by _exit keeps the child from running the destructors of its parent's objects.
  try {
    work();
  } catch (const std::exception& error) {
    fmt::print(stderr, "child process: {}\n", error.what());
    ::_exit(1);
  }
  ::_exit(0);
}

void Child::await(const std::function<bool()>& condition) const {
  for (; !condition(); std::this_thread::sleep_for(200us)) require_running();
}

void Child::require_running() const {
  siginfo_t ended{};
  check_call(::waitid(P_PID, static_cast<id_t>(id_), &ended, WEXITED | WNOHANG | WNOWAIT),
             "watch a process");
  require(ended.si_pid == 0, "the child process keeps running");
}

void Child::join() { require(ends_well(std::exchange(id_, 0)), "the child process succeeds"); }

void Child::kill() noexcept {
  if (id_ == 0) return;
  ::kill(id_, SIGKILL);
  ::waitpid(std::exchange(id_, 0), nullptr, 0);
}

Usage run_command(Command command) {
  const Scratch scratch(std::filesystem::temp_directory_path());
  const Descriptor output(scratch / "output", O_WRONLY | O_CREAT);
  Usage usage;
  const Stopwatch stopwatch;
  const pid_t process = spawn(command, output);
  std::jthread sampler([&](const std::stop_token& stop) {
    const std::string status = fmt::format("/proc/{}/status", process);
    for (; !stop.stop_requested(); std::this_thread::sleep_for(2ms)) {
      const double mib = proc_number(status, "RssAnon:") / 1024;
      usage.peak_anonymous_mib = std::max(usage.peak_anonymous_mib, mib);
    }
  });
  const bool succeeded = ends_well(process);
  usage.seconds = stopwatch.seconds();
  sampler.request_stop();
  sampler.join();
  if (!succeeded) {
    std::ifstream printed(scratch / "output");
    throw std::runtime_error(fmt::format("{} failed: {}", fmt::join(command, " "),
                                         std::string(std::istreambuf_iterator(printed), {})));
  }
  return usage;
}

Usage run_hashdex(Command arguments) {
  arguments.insert(arguments.begin(),
                   std::filesystem::read_symlink("/proc/self/exe").replace_filename("hashdex"));
  return run_command(std::move(arguments));
}

}  // namespace bench

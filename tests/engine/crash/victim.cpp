#include "engine/crash/victim.hpp"

#include <csignal>
#include <ctime>

#include "base/shared_word.hpp"
#include "io/mapped_file.hpp"
#include "support/child.hpp"
#include "support/hook.hpp"

namespace hashdex::test {
namespace {

void die_after(std::chrono::nanoseconds delay) {
  if (delay.count() == 0) std::raise(SIGKILL);
  sigevent event{};
  event.sigev_notify = SIGEV_SIGNAL;
  event.sigev_signo = SIGKILL;
  timer_t timer{};
  const itimerspec once{.it_interval = {}, .it_value = {.tv_sec = 0, .tv_nsec = delay.count()}};
  if (::timer_create(CLOCK_MONOTONIC, &event, &timer) != 0 ||
      ::timer_settime(timer, 0, &once, nullptr) != 0) {
    throw std::system_error(errno, std::generic_category(), "timer");
  }
}

}  // namespace

std::size_t play_until_killed(const std::filesystem::path& path, const Options& options,
                              std::span<const Step> steps, const Aim& aim) {
  io::MappedFile shared(io::File::in_memory("progress"), io::MappedFile::Access::write);
  shared.grow(sizeof(SharedWord));
  auto& returned = *reinterpret_cast<SharedWord*>(shared.writable().data());

  Child child([&] {
    std::atomic<std::size_t> calls = 0;
    const Hook hook([&](io::Operation operation, const std::filesystem::path& /*file*/) {
      if (operation == io::Operation::list || operation == io::Operation::set_permissions) return 0;
      if (returned.load() >= aim.step && aim.calls == calls++) std::raise(SIGKILL);
      return 0;
    });
    Player player(path, options);
    for (const Step& step : steps) {
      if (returned.load() == aim.step && !aim.calls) die_after(aim.delay);
      player.play(step);
      returned.add(1);
    }
    std::raise(SIGKILL);
  });
  EXPECT_EQ(child.wait(), 128 + SIGKILL);
  return returned.load();
}

}  // namespace hashdex::test

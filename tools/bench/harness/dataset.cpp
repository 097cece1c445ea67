#include "harness/dataset.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>

#include "harness/contents.hpp"
#include "harness/files.hpp"

namespace bench {

Dataset Dataset::words(const std::filesystem::path& list, std::uint64_t limit) {
  Dataset dataset(0);
  std::ifstream lines(list);
  for (std::string word; dataset.size_ < limit && std::getline(lines, word); ++dataset.size_) {
    dataset.shape_.key_bytes = std::max(dataset.shape_.key_bytes, word.size() + 1);
    dataset.words_.push_back(word);
  }
  require(dataset.size_ > 0, list.string() + " is installed and holds words");
  return dataset;
}

Rows Dataset::empty_rows(std::size_t capacity) const {
  return {capacity, shape_.key_bytes, shape_.value_bytes * 3 / 2};
}

void Dataset::append(Rows& rows, std::uint64_t number, std::uint64_t version) const {
  std::array<char, longest_random_key_bytes> spelled;
  std::string word;
  if (has_random_keys()) {
    require(shape_.key_bytes <= spelled.size(), "no key is longer than the longest");
    spell_key(number, {spelled.data(), shape_.key_bytes});
  } else {
    word = number < size_ ? words_[number] : words_[number % size_] + '#';
  }
  const auto key = has_random_keys() ? std::string_view(spelled.data(), shape_.key_bytes) : word;

  const std::uint64_t seed = scramble(scramble(number) + version);
  const std::size_t bytes = shape_.value_bytes;
  Stamp stamp{};
  spell(seed, stamp);
  switch (shape_.values) {
    case Values::padded:
      return rows.add(key, stamp, bytes);
    case Values::varied:
      return rows.add(key, stamp, bytes / 2 + scramble(seed) % (bytes + 1));
    case Values::random:
      return rows.add_whole(key, random_bytes(seed, bytes));
    case Values::json:
      return rows.add_whole(key, json_document(seed));
  }
}

template <class NumberOf>
Rows Dataset::choose(std::size_t count, NumberOf number_of, std::uint64_t version) const {
  Rows rows = empty_rows(count);
  for (std::size_t row = 0; row < count; ++row) append(rows, number_of(row), version);
  return rows;
}

Rows Dataset::range(std::uint64_t first, std::size_t count, std::uint64_t step) const {
  return choose(count, [&](std::size_t row) { return first + row * step; });
}

Rows Dataset::present(std::size_t count, Random& random, std::uint64_t version) const {
  return choose(
      count, [&](std::size_t) { return random() % size_; }, version);
}

Rows Dataset::skewed(std::size_t count, Random& random) const {
  // With a uniform logarithm, the chance of rank r falls as 1 / r.
  std::uniform_real_distribution<double> logarithm(0, std::log(static_cast<double>(size_ + 1)));
  return choose(count, [&](std::size_t) {
    return scramble(static_cast<std::uint64_t>(std::exp(logarithm(random)))) % size_;
  });
}

Rows Dataset::mostly_hot(std::size_t count, Random& random, std::uint64_t version) const {
  const auto number = [&](std::size_t) {
    const std::uint64_t hot = random() % (size_ / 10) * 10;
    return random() % 10 != 0 ? hot : hot + 1 + random() % 9;
  };
  return choose(count, number, version);
}

Rows Dataset::absent(std::size_t count, Random& random) const {
  return choose(count, [&](std::size_t) { return random() | first_absent_number; });
}

void Dataset::for_each_chunk(const std::function<void(const Rows&)>& visit) const {
  constexpr std::uint64_t chunk_rows = 100'000;
  for (std::uint64_t first = 0; first < size_; first += chunk_rows) {
    visit(range(first, std::min(chunk_rows, size_ - first)));
  }
}

void Dataset::write_text(const std::filesystem::path& file, char delimiter) const {
  std::ofstream out(file);
  for_each_chunk([&](const Rows& rows) {
    std::string text;
    for (std::size_t row = 0; row < rows.size(); ++row) {
      text.append(rows.key(row)).append(1, delimiter).append(rows.value(row)).append(1, '\n');
    }
    out << text;
  });
  out.close();
  require(out.good(), "there is room to write " + file.string());
  sync_files(file);
}

}  // namespace bench

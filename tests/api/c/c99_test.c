/* Each test runs in an empty folder of its own. */
#include <ftw.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "hashdex/hashdex.h"

#define CHECK(condition) check(condition, #condition, __LINE__)
#define OK(call) CHECK((call) == HASHDEX_OK)
#define FAILS(call, status, words) CHECK((call) == (status) && strstr(hashdex_error_text(), words))
#define NEEDS(call, argument) FAILS(call, HASHDEX_INVALID_ARGUMENT, "`" argument "` is NULL")
#define BYTES(literal) literal, sizeof(literal) - 1

static void check(bool holds, const char* condition, int line) {
  if (holds) return;
  fprintf(stderr, "%s:%d: not true: %s\nlatest error: %s\n", __FILE__, line, condition,
          hashdex_error_text());
  exit(EXIT_FAILURE);
}

static HashdexIndex* open_index(unsigned flags) {
  HashdexIndex* index;
  OK(hashdex_open("test.hdx", flags, &index));
  return index;
}

static bool holds(const HashdexIndex* index, const char* key, size_t key_bytes,
                  const char* expected, size_t expected_bytes) {
  char* value;
  size_t value_bytes;
  const bool same = hashdex_get(index, key, key_bytes, &value, &value_bytes) == HASHDEX_OK &&
                    value_bytes == expected_bytes && memcmp(value, expected, value_bytes + 1) == 0;
  hashdex_free(value);
  return same;
}

static uint64_t size_of(const HashdexIndex* index) {
  uint64_t keys;
  OK(hashdex_size(index, &keys));
  return keys;
}

static void any_bytes_survive_reopening(void) {
  HashdexIndex* index = open_index(HASHDEX_OPEN_CREATE_NEW | HASHDEX_OPEN_SYNC);
  OK(hashdex_put(index, BYTES("a\0\xff"), BYTES("old")));
  OK(hashdex_put(index, BYTES("a\0\xff"), BYTES("n\0w")));
  OK(hashdex_put(index, NULL, 0, BYTES("of the empty key")));
  OK(hashdex_put(index, BYTES("empty"), NULL, 0));
  OK(hashdex_sync(index));
  OK(hashdex_close(index));

  index = open_index(HASHDEX_OPEN_READ_ONLY);
  CHECK(size_of(index) == 3);
  CHECK(holds(index, BYTES("a\0\xff"), BYTES("n\0w")));
  CHECK(holds(index, BYTES(""), BYTES("of the empty key")));
  CHECK(holds(index, BYTES("empty"), BYTES("")));
  OK(hashdex_close(index));
}

static void an_erased_key_is_absent(void) {
  HashdexIndex* index = open_index(HASHDEX_OPEN_CREATE);
  OK(hashdex_put(index, BYTES("key"), BYTES("value")));
  OK(hashdex_erase(index, BYTES("key")));
  CHECK(hashdex_erase(index, BYTES("key")) == HASHDEX_ABSENT);

  char stale[] = "stale";
  char* value = stale;
  size_t value_bytes = sizeof stale;
  CHECK(hashdex_get(index, BYTES("key"), &value, &value_bytes) == HASHDEX_ABSENT);
  CHECK(value == NULL && value_bytes == 0);
  OK(hashdex_close(index));
}

static void a_batch_applies_in_order_when_committed(void) {
  static const char long_key[65536];
  HashdexIndex* index = open_index(HASHDEX_OPEN_CREATE);
  HashdexBatch* batch;
  OK(hashdex_batch_create(&batch));
  OK(hashdex_batch_put(batch, BYTES("gone"), BYTES("1")));
  OK(hashdex_batch_erase(batch, BYTES("gone")));
  FAILS(hashdex_batch_put(batch, long_key, sizeof long_key, NULL, 0), HASHDEX_INVALID_ARGUMENT,
        "key");
  OK(hashdex_batch_erase(batch, BYTES("kept")));
  OK(hashdex_batch_put(batch, BYTES("kept"), BYTES("2")));
  CHECK(size_of(index) == 0);

  OK(hashdex_commit(index, batch));
  hashdex_batch_destroy(batch);
  CHECK(size_of(index) == 1 && holds(index, BYTES("kept"), BYTES("2")));
  OK(hashdex_close(index));
}

static void an_iterator_keeps_its_snapshot_and_outlives_the_index(void) {
  HashdexIndex* index = open_index(HASHDEX_OPEN_CREATE);
  OK(hashdex_put(index, BYTES("a"), BYTES("AA")));
  OK(hashdex_put(index, BYTES("b"), BYTES("BB")));
  HashdexIterator* iterator;
  OK(hashdex_iterator_create(index, &iterator));
  OK(hashdex_erase(index, BYTES("b")));
  OK(hashdex_put(index, BYTES("c"), BYTES("CC")));
  OK(hashdex_compact(index));
  OK(hashdex_close(index));

  const char* keys[3];
  const char* values[3];
  size_t key_bytes;
  size_t value_bytes;
  for (int i = 0; i < 2; ++i) {
    OK(hashdex_iterator_next(iterator, &keys[i], &key_bytes, &values[i], &value_bytes));
    CHECK(key_bytes == 1 && value_bytes == 2);
  }
  for (int i = 0; i < 2; ++i) {
    CHECK(hashdex_iterator_next(iterator, &keys[2], &key_bytes, &values[2], &value_bytes) ==
          HASHDEX_ABSENT);
  }
  const int a = *keys[0] == 'a' ? 0 : 1;
  CHECK(*keys[a] == 'a' && memcmp(values[a], BYTES("AA")) == 0);
  CHECK(*keys[1 - a] == 'b' && memcmp(values[1 - a], BYTES("BB")) == 0);
  hashdex_iterator_destroy(iterator);
}

static void flags_combine_as_in_sqlite_and_keep_their_first_values(void) {
  HashdexIndex* index = open_index(HASHDEX_OPEN_CREATE | HASHDEX_OPEN_READ_WRITE);
  OK(hashdex_close(index));
  index = open_index(HASHDEX_OPEN_CREATE | HASHDEX_OPEN_READ_ONLY);
  FAILS(hashdex_put(index, BYTES("key"), BYTES("value")), HASHDEX_READ_ONLY, "read-only");
  OK(hashdex_close(index));
  FAILS(hashdex_open("test.hdx", HASHDEX_OPEN_CREATE | HASHDEX_OPEN_CREATE_NEW, &index),
        HASHDEX_ALREADY_EXISTS, "test");
  OK(hashdex_open("new", HASHDEX_OPEN_CREATE_NEW | HASHDEX_OPEN_READ_WRITE, &index));
  OK(hashdex_close(index));
  FAILS(hashdex_open("absent", 2, &index), HASHDEX_NO_INDEX, "absent");
  OK(hashdex_open("absent", 0, &index));
  OK(hashdex_close(index));
}

static void each_refusal_has_its_status_and_text(void) {
  HashdexIndex* writer = open_index(HASHDEX_OPEN_CREATE);
  HashdexIndex* other = writer;
  FAILS(hashdex_open("test.hdx", HASHDEX_OPEN_READ_WRITE, &other), HASHDEX_BUSY, "test.hdx");
  CHECK(other == NULL);
  FAILS(hashdex_open("none", HASHDEX_OPEN_READ_WRITE, &other), HASHDEX_NO_INDEX, "none");
  FAILS(hashdex_open(".", HASHDEX_OPEN_READ_ONLY, &other), HASHDEX_NOT_AN_INDEX, "index");
  FAILS(hashdex_open("new", 1024, &other), HASHDEX_INVALID_ARGUMENT, "flags 1024");
  FAILS(hashdex_open("new", HASHDEX_OPEN_CREATE_NEW | HASHDEX_OPEN_READ_ONLY, &other),
        HASHDEX_INVALID_ARGUMENT, "flags 5");
  OK(hashdex_close(writer));
  FAILS(hashdex_open("test.hdx", HASHDEX_OPEN_CREATE_NEW, &other), HASHDEX_ALREADY_EXISTS, "test");

  other = open_index(HASHDEX_OPEN_READ_ONLY);
  FAILS(hashdex_put(other, BYTES("key"), BYTES("value")), HASHDEX_READ_ONLY, "read-only");
  FAILS(hashdex_compact(other), HASHDEX_READ_ONLY, "read-only");
  FAILS(hashdex_sync(other), HASHDEX_READ_ONLY, "read-only");
  OK(hashdex_close(other));
}

static void a_null_pointer_is_named_and_not_followed(void) {
  HashdexIndex* index;
  HashdexIterator* iterator;
  char* value;
  const char* view;
  size_t bytes;
  NEEDS(hashdex_open(NULL, HASHDEX_OPEN_CREATE, &index), "path");
  NEEDS(hashdex_open("test.hdx", HASHDEX_OPEN_CREATE, NULL), "index");

  index = open_index(HASHDEX_OPEN_CREATE_NEW);
  NEEDS(hashdex_get(NULL, BYTES("key"), &value, &bytes), "index");
  NEEDS(hashdex_get(index, NULL, 1, &value, &bytes), "key");
  NEEDS(hashdex_get(index, BYTES("key"), NULL, &bytes), "value");
  NEEDS(hashdex_get(index, BYTES("key"), &value, NULL), "value_bytes");
  NEEDS(hashdex_size(index, NULL), "keys");
  NEEDS(hashdex_put(index, BYTES("key"), NULL, 1), "value");
  NEEDS(hashdex_erase(index, NULL, 1), "key");
  NEEDS(hashdex_commit(index, NULL), "batch");
  NEEDS(hashdex_sync(NULL), "index");
  NEEDS(hashdex_compact(NULL), "index");
  NEEDS(hashdex_batch_create(NULL), "batch");
  NEEDS(hashdex_batch_put(NULL, BYTES("key"), BYTES("value")), "batch");
  NEEDS(hashdex_batch_erase(NULL, BYTES("key")), "batch");
  NEEDS(hashdex_iterator_create(NULL, &iterator), "index");
  NEEDS(hashdex_iterator_next(NULL, &view, &bytes, &view, &bytes), "iterator");
  OK(hashdex_close(index));

  OK(hashdex_close(NULL));
  hashdex_batch_destroy(NULL);
  hashdex_iterator_destroy(NULL);
}

static void a_wrong_length_is_checked_before_any_byte_is_read(void) {
  const size_t negative = (size_t)-1;
  const size_t vast = (size_t)1 << 40;
  HashdexIndex* index = open_index(HASHDEX_OPEN_CREATE_NEW);
  HashdexBatch* batch;
  char* value;
  size_t bytes;
  OK(hashdex_batch_create(&batch));
  FAILS(hashdex_get(index, "key", negative, &value, &bytes), HASHDEX_INVALID_ARGUMENT, "negative");
  FAILS(hashdex_erase(index, "key", negative), HASHDEX_INVALID_ARGUMENT, "negative");
  FAILS(hashdex_put(index, BYTES("key"), "", negative), HASHDEX_INVALID_ARGUMENT, "negative");
  FAILS(hashdex_batch_erase(batch, "key", negative), HASHDEX_INVALID_ARGUMENT, "negative");
  CHECK(hashdex_get(index, "key", vast, &value, &bytes) == HASHDEX_ABSENT);
  CHECK(hashdex_erase(index, "key", vast) == HASHDEX_ABSENT);
  FAILS(hashdex_put(index, "key", vast, BYTES("")), HASHDEX_INVALID_ARGUMENT, "limit");
  FAILS(hashdex_batch_put(batch, BYTES("key"), "", vast), HASHDEX_INVALID_ARGUMENT, "limit");
  hashdex_batch_destroy(batch);
  OK(hashdex_close(index));
}

static void build(unsigned flags, const char* value) {
  HashdexBuilder* builder;
  OK(hashdex_builder_create("test.hdx", flags, &builder));
  OK(hashdex_builder_add(builder, BYTES("key"), value, strlen(value)));
  OK(hashdex_builder_add(builder, BYTES(""), BYTES("")));
  OK(hashdex_builder_finish(builder));
  hashdex_builder_destroy(builder);
}

static void a_reader_gives_views_of_what_a_builder_has_loaded(void) {
  const HashdexBytes keys[4] = {
      {BYTES("key")}, {BYTES("absent")}, {NULL, 0}, {"vast", (size_t)1 << 40}};
  HashdexBytes values[4];
  HashdexIndex* index;
  HashdexReader* reader;
  build(0, "first");
  build(HASHDEX_KEEP_FIRST, "second");
  index = open_index(HASHDEX_OPEN_READ_ONLY);
  OK(hashdex_warm(index));
  OK(hashdex_reader_create(index, &reader));
  OK(hashdex_close(index));
  OK(hashdex_reader_get_many(reader, keys, 4, values));
  CHECK(values[0].size == 5 && memcmp(values[0].data, BYTES("first")) == 0);
  CHECK(values[1].data == NULL && values[2].data != NULL && values[2].size == 0 &&
        values[3].data == NULL);
  FAILS(hashdex_reader_get_many(reader, keys, (size_t)-1, values), HASHDEX_INVALID_ARGUMENT,
        "negative");
  CHECK(hashdex_reader_get(reader, BYTES("absent"), values) == HASHDEX_ABSENT &&
        values[0].data == NULL);

  build(HASHDEX_REPLACE | HASHDEX_KEEP_FIRST, "third");
  OK(hashdex_reader_release(reader));
  OK(hashdex_reader_get(reader, BYTES("key"), values));
  CHECK(values[0].size == 5 && memcmp(values[0].data, BYTES("third")) == 0);
  hashdex_reader_destroy(reader);
}

static void copies_are_made_checked_replaced_and_followed(void) {
  HashdexIndex* index = open_index(HASHDEX_OPEN_CREATE_NEW);
  HashdexIndex* frozen;
  HashdexIndex* backup;
  FILE* records;
  int was_replaced;
  OK(hashdex_put(index, BYTES("key"), BYTES("value")));
  OK(hashdex_freeze(index, "frozen", 0));
  OK(hashdex_backup(index, "backup"));
  OK(hashdex_clear(index));
  OK(hashdex_open("frozen", HASHDEX_OPEN_READ_ONLY, &frozen));
  FAILS(hashdex_freeze(index, "frozen", 0), HASHDEX_ALREADY_EXISTS, "exists");
  FAILS(hashdex_freeze(index, "frozen", 64), HASHDEX_INVALID_ARGUMENT, "flags");
  FAILS(hashdex_freeze(index, "frozen", HASHDEX_FREEZE_COMPRESS | HASHDEX_FREEZE_NO_COMPRESS),
        HASHDEX_INVALID_ARGUMENT, "one of the two");
  OK(hashdex_freeze(index, "frozen", HASHDEX_REPLACE));
  CHECK(holds(frozen, BYTES("key"), BYTES("value")));
  OK(hashdex_refresh(frozen, &was_replaced));
  CHECK(was_replaced == 1 && size_of(frozen) == 0);

  OK(hashdex_open("backup", HASHDEX_OPEN_READ_ONLY, &backup));
  OK(hashdex_check(backup));
  CHECK(holds(backup, BYTES("key"), BYTES("value")));
  records = fopen("backup/records.segment-000001", "r+");
  CHECK(records && fseek(records, -1, SEEK_END) == 0 && fputc('!', records) == '!' &&
        fclose(records) == 0);
  FAILS(hashdex_check(backup), HASHDEX_DAMAGED, "records");
  OK(hashdex_close(backup));
  OK(hashdex_close(frozen));
  OK(hashdex_close(index));
}

static void shared_handles_take_turns_at_transactions(void) {
  HashdexIndex* first = open_index(HASHDEX_OPEN_SHARED);
  HashdexIndex* second = open_index(HASHDEX_OPEN_READ_WRITE | HASHDEX_OPEN_SHARED);
  HashdexTransaction* transaction;
  int64_t sum;
  char* value;
  size_t value_bytes;
  OK(hashdex_increment(first, BYTES("count"), 5, NULL));
  OK(hashdex_put(second, BYTES("word"), BYTES("five")));
  FAILS(hashdex_increment(first, BYTES("word"), 1, &sum), HASHDEX_INVALID_ARGUMENT, "integer");

  OK(hashdex_transaction_begin(second, &transaction));
  OK(hashdex_transaction_increment(transaction, BYTES("count"), -7, &sum));
  OK(hashdex_transaction_erase(transaction, BYTES("word")));
  OK(hashdex_transaction_put(transaction, BYTES("new"), BYTES("value")));
  OK(hashdex_transaction_put_expiring(transaction, BYTES("gone"), BYTES(""), 0));
  CHECK(hashdex_transaction_get(transaction, BYTES("word"), &value, &value_bytes) ==
        HASHDEX_ABSENT);
  OK(hashdex_transaction_get(transaction, BYTES("count"), &value, &value_bytes));
  CHECK(sum == -2 && value_bytes == 2 && strcmp(value, "-2") == 0);
  hashdex_free(value);
  FAILS(hashdex_put(second, BYTES("a"), BYTES("b")), HASHDEX_INVALID_ARGUMENT, "transaction");
  CHECK(holds(first, BYTES("count"), BYTES("5")));
  OK(hashdex_transaction_commit(transaction));

  OK(hashdex_transaction_begin(first, &transaction));
  OK(hashdex_transaction_erase(transaction, BYTES("new")));
  hashdex_transaction_abort(transaction);

  const HashdexBytes keys[] = {{BYTES("count")}, {BYTES("word")}, {BYTES("new")}, {BYTES("gone")}};
  char* values[4];
  size_t sizes[4];
  OK(hashdex_get_together(first, keys, 4, values, sizes));
  CHECK(strcmp(values[0], "-2") == 0 && !values[1] && sizes[2] == 5 && !values[3]);
  for (int i = 0; i < 4; ++i) hashdex_free(values[i]);
  OK(hashdex_close(first));
  OK(hashdex_close(second));
}

static void a_time_to_live_is_set_read_and_removed(void) {
  HashdexIndex* index = open_index(0);
  HashdexBatch* batch;
  double left;
  OK(hashdex_set_compression(index, 1));
  OK(hashdex_put_expiring(index, BYTES("key"), BYTES("value"), 3600));
  OK(hashdex_get_ttl(index, BYTES("key"), &left));
  CHECK(left > 3000 && left <= 3600.001);
  OK(hashdex_set_ttl(index, BYTES("key"), INFINITY));
  OK(hashdex_get_ttl(index, BYTES("key"), &left));
  CHECK(isinf(left));
  FAILS(hashdex_set_ttl(index, BYTES("key"), -1), HASHDEX_INVALID_ARGUMENT, "time to live");
  FAILS(hashdex_set_ttl(index, BYTES("key"), NAN), HASHDEX_INVALID_ARGUMENT, "time to live");

  OK(hashdex_batch_create(&batch));
  OK(hashdex_batch_put_expiring(batch, BYTES("key"), BYTES("value"), 0));
  OK(hashdex_commit(index, batch));
  hashdex_batch_destroy(batch);
  CHECK(hashdex_get_ttl(index, BYTES("key"), &left) == HASHDEX_ABSENT);
  CHECK(hashdex_set_ttl(index, BYTES("key"), 1) == HASHDEX_ABSENT);
  OK(hashdex_close(index));
}

static int remove_entry(const char* path, const struct stat* status, int kind, struct FTW* walk) {
  (void)status, (void)kind, (void)walk;
  return remove(path);
}

static void run(void (*test)(void)) {
  const char* scratch = getenv("TMPDIR");
  char folder[] = "hashdex-c99-XXXXXX";
  CHECK(chdir(scratch ? scratch : "/tmp") == 0 && mkdtemp(folder) && chdir(folder) == 0);
  test();
  CHECK(chdir("..") == 0 && nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
}

int main(void) {
  CHECK(strcmp(hashdex_error_text(), "") == 0);
  run(any_bytes_survive_reopening);
  run(an_erased_key_is_absent);
  run(a_batch_applies_in_order_when_committed);
  run(an_iterator_keeps_its_snapshot_and_outlives_the_index);
  run(flags_combine_as_in_sqlite_and_keep_their_first_values);
  run(each_refusal_has_its_status_and_text);
  run(a_null_pointer_is_named_and_not_followed);
  run(a_wrong_length_is_checked_before_any_byte_is_read);
  run(a_reader_gives_views_of_what_a_builder_has_loaded);
  run(copies_are_made_checked_replaced_and_followed);
  run(shared_handles_take_turns_at_transactions);
  run(a_time_to_live_is_set_read_and_removed);
  return EXIT_SUCCESS;
}

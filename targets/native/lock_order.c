// Two transfers in opposite directions each lock their source account first.

#include <assert.h>
#include <pthread.h>

struct account {
  pthread_mutex_t mutex;
  int balance;
};

static struct account savings = {PTHREAD_MUTEX_INITIALIZER, 100};
static struct account checking = {PTHREAD_MUTEX_INITIALIZER, 100};

static void transfer(struct account* from, struct account* to, int amount) {
#ifdef FIXED
  pthread_mutex_lock(&savings.mutex);
  pthread_mutex_lock(&checking.mutex);
#else
  pthread_mutex_lock(&from->mutex);
  pthread_mutex_lock(&to->mutex);
#endif
  from->balance -= amount;
  to->balance += amount;
  pthread_mutex_unlock(&to->mutex);
  pthread_mutex_unlock(&from->mutex);
}

static void* save(void* unused) {
  transfer(&checking, &savings, 30);
  return unused;
}

int main(void) {
  pthread_t saver;
  pthread_create(&saver, NULL, save, NULL);
  transfer(&savings, &checking, 10);
  pthread_join(saver, NULL);
  assert(savings.balance + checking.balance == 200);
  return 0;
}

/* Threads that live for one factorization, so that none is left to trouble a fork. */
#include <pthread.h>
#include <sched.h>
#include <signal.h>

#include "internal.h"

#define SPINS 200   /* idle polls before giving way to other threads */
#define YIELDS 3000 /* and before sleeping */

typedef struct {
    team *owner;
    pthread_t thread;
    int number;
} member;

struct team {
    _Atomic uint64_t ticket; /* the job's item count in the high half, its next item in the low */
    _Atomic int32_t finished, sleepers;
    _Atomic bool stopping;
    team_job *job; /* read only by a member that holds an unfinished item */
    void *context;
    pthread_mutex_t lock;
    pthread_cond_t wake;
    int size;
    member members[];
};

static bool has_items(uint64_t ticket) { return (uint32_t)ticket < ticket >> 32; }

static bool work_once(team *t, int number) {
    uint64_t ticket = t->ticket;
    while (has_items(ticket)) {
        if (!atomic_compare_exchange_weak(&t->ticket, &ticket, ticket + 1)) continue;
        t->job(t->context, (int32_t)(uint32_t)ticket, number);
        t->finished++;
        return true;
    }
    return false;
}

static void pause_briefly(int polls) {
    if (polls > SPINS) sched_yield();
#ifdef __x86_64__
    else __builtin_ia32_pause();
#endif
}

static void *serve(void *argument) {
    member *self = argument;
    team *t = self->owner;
    for (int polls = 0; !t->stopping;) {
        if (work_once(t, self->number)) {
            polls = 0;
        } else if (++polls < YIELDS) {
            pause_briefly(polls);
        } else {
            pthread_mutex_lock(&t->lock);
            t->sleepers++;
            while (!has_items(t->ticket) && !t->stopping) pthread_cond_wait(&t->wake, &t->lock);
            t->sleepers--;
            pthread_mutex_unlock(&t->lock);
            polls = 0;
        }
    }
    return NULL;
}

static void wake_sleepers(team *t) {
    if (!t->sleepers) return;
    pthread_mutex_lock(&t->lock);
    pthread_cond_broadcast(&t->wake);
    pthread_mutex_unlock(&t->lock);
}

team *team_start(int size) {
    team *t = size > 1 ? calloc(1, sizeof(team) + (size_t)size * sizeof(member)) : NULL;
    if (!t) return NULL;
    t->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    t->wake = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    /* The host's signals stay with the host's threads. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (t->size = 1; t->size < size; t->size++) {
        member *m = &t->members[t->size];
        *m = (member){.owner = t, .number = t->size};
        if (pthread_create(&m->thread, NULL, serve, m)) break;
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return t;
}

int team_size(const team *t) { return t ? t->size : 1; }

void team_run(team *t, team_job *job, void *context, int32_t items) {
    if (!t || items < 2) {
        for (int32_t item = 0; item < items; item++) job(context, item, 0);
        return;
    }
    t->job = job;
    t->context = context;
    t->finished = 0;
    t->ticket = (uint64_t)items << 32;
    wake_sleepers(t);
    while (work_once(t, 0)) continue;
    for (int polls = 0; t->finished < items; polls += polls <= SPINS) pause_briefly(polls);
}

void team_stop(team *t) {
    if (!t) return;
    t->stopping = true;
    wake_sleepers(t);
    for (int k = 1; k < t->size; k++) pthread_join(t->members[k].thread, NULL);
    pthread_cond_destroy(&t->wake);
    pthread_mutex_destroy(&t->lock);
    free(t);
}

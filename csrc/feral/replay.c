/* Pivot replay. An interior-point method factors many like matrices, which delay the same pivots.
 * A plan made for the pivots that were really taken delays none. But each replay only moves pivots
 * later, and the need may pass, so from time to time the first order gets another chance.
 */
#include "internal.h"

#define SLOWED 1.2 /* work, as a multiple of the planned, that counts as slowed by delays */
#define STREAK 2
#define FIRST_PATIENCE 4

void replay_observe(feral *self) {
    replay_state *replay = &self->replay;
    double work = self->factors.counts.work;
    bool slowed = work > SLOWED * self->plan.work && !self->factors.counts.zero;
    replay->streak = slowed ? MIN(replay->streak + 1, STREAK) : 0;
    replay->lost_to_delays = slowed ? replay->lost_to_delays + work - self->plan.work : 0;
    replay->lost_to_replay += MAX(0, self->plan.work - SLOWED * replay->first_work);
}

static void list_pivots_taken(const feral *self, pivot_order *pivots) {
    for (int32_t f = 0, count = 0; f < self->plan.count; f++) {
        const front_factor *front = &self->factors.fronts[f];
        for (int32_t k = 0; k < front->eliminated; k++, count++) {
            pivots->order[count] = front->labels[k];
            pivots->glued[count] = pairs_with_next(&self->factors, front, k);
        }
    }
}

static void list_first_order(const feral *self, pivot_order *pivots) {
    int32_t *label = (int32_t *)self->vectors.data;
    for (int32_t i = 0; i < self->a.dim; i++) label[self->a.original[i]] = i;
    for (int32_t k = 0; k < self->a.dim; k++) {
        pivots->order[k] = label[self->replay.first.order[k]];
        pivots->glued[k] = self->replay.first.glued[k];
    }
}

int replay_if_worthwhile(feral *self) {
    replay_state *replay = &self->replay;
    double analysis = 2e4 + 150.0 * self->a.dim + 30.0 * self->a.count; /* nanoseconds */
    double patience = MAX(replay->patience, FIRST_PATIENCE);
    bool forward = self->factored && replay->streak >= STREAK && replay->lost_to_delays > analysis;
    bool back = replay->lost_to_replay > patience * (analysis + self->plan.work);
    if (!forward && !back) return FERAL_OK;
    pivot_order pivots;
    int status = buffer_reserve(&self->vectors, self->a.dim) ? FERAL_OK : FERAL_OUT_OF_MEMORY;
    if (allocate_order(&pivots, self->a.dim) != FERAL_OK) status = FERAL_OUT_OF_MEMORY;
    if (status == FERAL_OK) {
        (back ? list_first_order : list_pivots_taken)(self, &pivots);
        status = analyse_again(self, &pivots);
    }
    free_order(&pivots);
    if (status != FERAL_OK) return status;
    replay->streak = 0;
    replay->lost_to_delays = 0;
    if (back) {
        replay->lost_to_replay = 0;
        replay->patience = 2 * patience;
    }
    return FERAL_OK;
}

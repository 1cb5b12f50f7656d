/* The factors, with the scaling undone, for those who want to look at them. */
#include "internal.h"

static void extract_pivot(const feral *self, int32_t label, bool mate_follows, double *diagonal, double *below) {
    const pivot_inverse *own = &self->factors.inverse[label], *mate = &self->factors.inverse[own->mate];
    double scale = self->scale[label];
    *below = 0;
    if (own->mate == label) {
        *diagonal = own->diagonal == 0 ? 0 : 1 / own->diagonal / scale / scale;
        return;
    }
    double determinant = own->diagonal * mate->diagonal - own->coupling * own->coupling;
    *diagonal = mate->diagonal / determinant / scale / scale;
    if (mate_follows) *below = -own->coupling / determinant / scale / self->scale[own->mate];
}

int feral_extract(const feral *self, int32_t *order, double *diagonal, double *below, int32_t *rows,
                  int32_t *cols, double *values, int64_t *count) {
    if (!self->factored) return FERAL_INVALID;
    int32_t *place = NEW(int32_t, self->a.dim), placed = 0;
    if (!place) return FERAL_OUT_OF_MEMORY;
    for (int32_t f = 0; f < self->plan.count; f++) {
        const front_factor *front = &self->factors.fronts[f];
        for (int32_t k = 0; k < front->eliminated; k++, placed++) {
            int32_t label = front->labels[k];
            bool mate_follows = pairs_with_next(&self->factors, front, k);
            place[label] = placed;
            order[placed] = self->a.original[label];
            extract_pivot(self, label, mate_follows, &diagonal[placed], &below[placed]);
        }
    }
    *count = 0;
    for (int32_t f = 0; f < self->plan.count; f++) {
        const front_factor *front = &self->factors.fronts[f];
        for (int32_t k = 0; k < front->eliminated; k++) {
            for (int32_t i = k + 1; i < front->rows; i++) {
                double value = front->panel[(int64_t)k * front->stride + i];
                if (value == 0) continue;
                rows[*count] = place[front->labels[i]];
                cols[*count] = place[front->labels[k]];
                values[(*count)++] = value * (self->scale[front->labels[k]] / self->scale[front->labels[i]]);
            }
        }
    }
    free(place);
    return FERAL_OK;
}

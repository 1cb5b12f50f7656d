/* Cuts the tree of fronts into tasks, and gives each contribution its place in memory.
 *
 * The cut depends on the pattern alone, so every thread count does the same arithmetic and stops
 * at the same front.
 */
#include "internal.h"

#define PARALLEL_WORK 3e6 /* nanoseconds that repay starting threads */
#define LARGEST_SHARE (1.0 / 10)
#define SMALLEST_SHARE (1.0 / 400)
#define MOST_TASKS 402
#define SHARED_FRONT_WORK 2e5

typedef struct {
    double work;
    int32_t first; /* the subtree is the fronts from this one to its root */
    int8_t odd_depth, in_task;
} subtree;

static void measure_subtrees(plan *p, subtree *subtrees) {
    for (int32_t f = 0; f < p->count; f++) {
        const front_plan *front = &p->fronts[f];
        double work = front_work(front->pivots, front->border);
        p->work += work;
        p->flops += front_flops(front->pivots, front->border);
        subtrees[f].work += work;
        subtrees[f].first = front->child == NONE ? f : subtrees[front->child].first;
        if (front->parent != NONE) subtrees[front->parent].work += subtrees[f].work;
    }
    for (int32_t f = p->count - 1; f >= 0; f--)
        if (p->fronts[f].parent != NONE) subtrees[f].odd_depth = !subtrees[p->fronts[f].parent].odd_depth;
}

/* The roots of the subtrees that become tasks, heaviest first. */
static int32_t choose_roots(const plan *p, const subtree *subtrees, int32_t *roots) {
    int32_t count = 0;
    for (int32_t f = p->count - 1; f >= 0 && p->work >= PARALLEL_WORK;) {
        double work = subtrees[f].work;
        if (work > LARGEST_SHARE * p->work) {
            f--;
            continue;
        }
        if (work > SMALLEST_SHARE * p->work) {
            int32_t k = count++;
            for (; k > 0 && subtrees[roots[k - 1]].work < work; k--) roots[k] = roots[k - 1];
            roots[k] = f;
        }
        f = subtrees[f].first - 1;
    }
    return count;
}

/* Fronts at odd and even depths use two stacks, so a parent is built beside its children and never
 * moved. The stacks grow towards each other in one space, whose size is returned. */
static int64_t place_contributions(plan *p, task_plan *task, const subtree *subtrees) {
    int64_t height[2] = {0, 0}, peak = 0;
    for (int32_t k = task->begin; k < task->end; k++) {
        front_plan *front = &p->fronts[p->sequence[k]];
        int side = subtrees[p->sequence[k]].odd_depth;
        int64_t size = contribution_size(front->border), rows = front->pivots + front->border;
        task->reals += (rows > SMALL_FRONT ? padded(rows) * front->pivots + 2 * GROUP : rows * front->pivots);
        task->labels += rows;
        if (front->handed_over) {
            front->contribution = p->handover;
            p->handover += size;
        } else {
            front->contribution = height[side];
            height[side] += size;
        }
        peak = MAX(peak, height[0] + height[1]);
        for (int32_t c = front->child; c != NONE; c = p->fronts[c].sibling)
            if (!p->fronts[c].handed_over) height[!side] -= contribution_size(p->fronts[c].border);
    }
    for (int32_t k = task->begin; k < task->end; k++) {
        front_plan *front = &p->fronts[p->sequence[k]];
        if (subtrees[p->sequence[k]].odd_depth && !front->handed_over)
            front->contribution = peak - front->contribution - contribution_size(front->border);
    }
    return peak;
}

static void fill_tasks(plan *p, subtree *subtrees, const int32_t *roots) {
    int32_t top = p->task_count - 1, placed = 0;
    double shared = 0;
    for (int32_t t = 0; t < top; t++) {
        p->tasks[t].begin = placed;
        for (int32_t f = subtrees[roots[t]].first; f <= roots[t]; f++) {
            subtrees[f].in_task = true;
            p->sequence[placed++] = f;
        }
        p->tasks[t].end = placed;
        p->fronts[roots[t]].handed_over = true;
        int64_t stack = place_contributions(p, &p->tasks[t], subtrees);
        p->task_stack = MAX(p->task_stack, stack);
        if (t > 0) shared += subtrees[roots[t]].work;
    }
    p->tasks[top].begin = placed;
    for (int32_t f = 0; f < p->count; f++) {
        if (subtrees[f].in_task) continue;
        p->sequence[placed++] = f;
        double work = front_work(p->fronts[f].pivots, p->fronts[f].border);
        if (work > SHARED_FRONT_WORK) shared += work;
    }
    p->tasks[top].end = placed;
    p->top_stack = place_contributions(p, &p->tasks[top], subtrees);
    p->parallel = p->work >= PARALLEL_WORK && shared > 0.3 * p->work;
}

int plan_schedule(plan *p) {
    int32_t roots[MOST_TASKS];
    subtree *subtrees = NEW_ZEROED(subtree, p->count);
    p->sequence = NEW(int32_t, p->count);
    if (subtrees && p->sequence) {
        measure_subtrees(p, subtrees);
        p->task_count = choose_roots(p, subtrees, roots) + 1;
        p->tasks = NEW_ZEROED(task_plan, p->task_count);
    }
    if (p->tasks) fill_tasks(p, subtrees, roots);
    free(subtrees);
    return p->tasks ? FERAL_OK : FERAL_OUT_OF_MEMORY;
}

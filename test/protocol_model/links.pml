/* Links and promises, for two robots whose regions may overlap.
 *
 * The robots face each other along a lane of PLACES. Each counts places from its own end, and a
 * claim is one place. One table stands for the voter that any two majorities share, which is what
 * regions.pml shows. A plan arrives at once, is lost, or is the one of its sender that the network
 * keeps until any later time. A duplicate or overtaken plan is ignored, as its serial shows.
 *
 * Bounds: PLACES; CLAIMS and REGIONS of each robot; the WINDOW; how many robots' plans can be LATE.
 * Defining NO_<rule> takes that rule out.
 */

#define FREE 0
#define BOUND 1
#define FROZEN 2
#define ME robot[i]
#define OTHER robot[1 - i]
#define PLACE ME.claims[ME.newest]
/* The furthest place on our side of the plane between our claim a and their claim b. */
#define SIDE(a, b) (a + (PLACES - 2 + i - a - b) / 2)

typedef Plan { byte claim, place, acknowledges, stance, promise }
typedef Robot {
    byte claims[CLAIMS + 1], newest;
    byte reach[REGIONS + 1], asked, granted; /* a region is all places up to its reach */
    byte in_table, echoed, named; /* our region at the voter; theirs in its echo, in our grant */
    byte stance, acknowledged, cell, owed, trusted;
    Plan heard, late
}

Robot robot[2];
hidden Plan sent;
hidden byte k, limit;

inline write(plan, i) {
    plan.claim = ME.newest; plan.place = PLACE; plan.stance = ME.stance;
    plan.acknowledges = ME.heard.claim; plan.promise = (ME.stance == BOUND -> ME.asked : 0)
}

inline overtaken(plan) {
    plan.claim = 0; plan.place = 0; plan.stance = 0; plan.acknowledges = 0; plan.promise = 0
}

inline planes(i) {
    limit = SIDE(PLACE, ME.heard.place);
#ifndef NO_EVERY_CLAIM
    for (k : ME.acknowledged .. ME.newest) {
        limit = (SIDE(ME.claims[k], ME.heard.place) < limit -> SIDE(ME.claims[k], ME.heard.place) : limit)
    }
#endif
    skip
}

inline freeze(i) {
    planes(i);
    ME.stance = FROZEN; ME.cell = limit; ME.owed = ME.asked; ME.trusted = ME.heard.promise;
    ME.acknowledged = 0
}

inline hear(i, plan) {
    if :: plan.stance == FROZEN && ME.stance == BOUND -> freeze(i) :: else fi;
    ME.heard.claim = plan.claim; ME.heard.place = plan.place;
    ME.heard.acknowledges = plan.acknowledges; ME.heard.stance = plan.stance;
    ME.heard.promise = plan.promise;
    if
    :: ME.stance == BOUND && plan.acknowledges > ME.acknowledged -> ME.acknowledged = plan.acknowledges
    :: else
    fi
}

#ifdef NO_PROMISE
#define COVERS(promise) (promise > 0)
#else
#define COVERS(promise) (ME.named <= promise)
#endif
#ifdef NO_OWING
#define OWES false
#else
#define OWES (ME.granted <= ME.owed)
#endif

/* avoidance.py: make the claim `to`, if every rule allows it. */
inline move(i, to) {
    limit = PLACES;
    if
    :: ME.stance == BOUND -> planes(i)
    :: ME.stance == FROZEN && OWES -> limit = ME.cell
    :: else
    fi;
    for (k : ME.granted .. ME.asked) { limit = (ME.reach[k] < limit -> ME.reach[k] : limit) }
#define WITHIN(most) (PLACE <= (most) && to <= (most))
    if
    :: WITHIN(limit) && (ME.stance != BOUND || ME.newest - ME.acknowledged < WINDOW) && (
            WITHIN(PLACES - 2 - OTHER.reach[ME.named]) ||
            (ME.stance == BOUND && COVERS(ME.heard.promise)) ||
            (ME.stance == FROZEN && COVERS(ME.trusted) && WITHIN(ME.cell))) ->
        ME.claims[ME.newest + 1] = to; ME.newest++;
        assert(PLACE + OTHER.claims[OTHER.newest] < PLACES - 1)
    :: else
    fi
}

inline ask(i, most) { ME.asked++; ME.reach[ME.asked] = most }

inline step(i) {
    if
    :: d_step { write(sent, 1 - (i)); hear(i, sent); overtaken(OTHER.late) }
    :: d_step { OTHER.late.claim -> hear(i, OTHER.late); overtaken(OTHER.late) }
    :: d_step { !ME.late.claim && i < LATE -> write(ME.late, i) }
    :: d_step { ME.asked < REGIONS -> ask(i, PLACE) }
    :: d_step { ME.asked < REGIONS -> ask(i, PLACES - 1) }
    :: d_step { ME.in_table < ME.asked -> ME.in_table++; ME.echoed = OTHER.in_table }
    :: d_step { ME.echoed = OTHER.in_table }
    :: d_step { ME.granted = ME.in_table; ME.named = ME.echoed }
    :: d_step {
        ME.stance == FREE && ME.heard.stance != FROZEN && ME.heard.acknowledges > 0 &&
        ME.newest - ME.heard.acknowledges < WINDOW ->
        ME.stance = BOUND; ME.acknowledged = ME.heard.acknowledges
    }
    :: d_step { ME.stance == BOUND -> freeze(i) }
    :: d_step {
        ME.stance == FROZEN && !OWES ->
        ME.stance = FREE; ME.cell = 0; ME.trusted = 0; ME.owed = 0
    }
    :: d_step { ME.newest < CLAIMS -> move(i, PLACE + 1) }
    :: d_step { ME.newest < CLAIMS && PLACE > 0 -> move(i, PLACE - 1) }
    fi
}

inline start(i) {
    ME.newest = 1; ME.asked = 1; ME.granted = 1; ME.in_table = 1; ME.named = 1;
    ME.echoed = 1;
    if :: ME.reach[1] = 0 :: ME.reach[1] = PLACES - 1 fi
}

init {
    atomic { start(0); start(1) }
end:
    do :: step(0) :: step(1) od
}

/* Regions, votes, restarts, parking and retiring, for three robots that all vote.
 *
 * Each robot has a home of its own, and robots 0 and 1 both want one gap: two in it is contact. A
 * region holds the home, or the gap too. There are no links, so a robot keeps out of whole regions.
 *
 * A beacon carries its sender's roster and echoes. It arrives at once, is lost, or is one of LATE
 * that the network keeps. A kept one reaches anyone, at any later time, any number of times.
 *
 * Bounds: LATE; REGIONS that a session asks for; RESTARTS; and whether one robot may PARK or be
 * retired (RETIRE). Defining NO_<rule> takes that rule out.
 */

#define N 3
#define S (N + RESTARTS + RETIRE) /* sessions; a retirement is one too */
#define BIT(x) (1 << (x))
#define HAS(set, x) ((set) >> (x) & 1)
#define COUNT(set) (HAS(set, 0) + HAS(set, 1) + HAS(set, 2))

typedef Roster {
    byte number[S];            /* of each session's newest region */
    byte known, parked, ended; /* sets of sessions; together they are the view */
    bit ready;                 /* the owner's echoes count */
    byte absent                /* robots whose votes it has taken over */
}
typedef Beacon { byte from, session; Roster roster }
typedef Vote { byte number, named, absent }
typedef Robot {
    byte session;
    bit runs, in_gap;
    Roster roster;
    byte agreeing, taken_over; /* sets of sessions */
    Vote vote[N];
    byte granted, named
}

Robot robot[N];
Beacon late[LATE + 1];
byte owner[S];
byte wide[S]; /* the numbers of the regions that hold the gap */
byte sessions = N, restarts, kept;
bit has_parked, has_retired;
hidden Beacon sent;
hidden Vote own;
hidden byte s, k, view_known, view_parked, view_ended;
hidden byte present, excused, heard, lowest, named, fits, fresh;

#define ME robot[i]
#define MINE ME.roster
#define NEWEST MINE.number[ME.session]
#define ACTIVE (ME.runs && !HAS(MINE.parked, ME.session))
#define SAME_VIEW(a, b) (a.known == b.known && a.parked == b.parked && a.ended == b.ended)

inline copy(to, source) {
    for (s : 0 .. S - 1) { to.number[s] = source.number[s] }
    to.known = source.known; to.parked = source.parked; to.ended = source.ended;
    to.ready = source.ready; to.absent = source.absent
}

inline write(beacon, j) {
    beacon.from = j; beacon.session = robot[j].session; copy(beacon.roster, robot[j].roster)
}

inline add(i, id, latest, is_parked) {
    if
    :: !HAS(MINE.ended, id) && latest > MINE.number[id] ->
        MINE.number[id] = latest; MINE.known = MINE.known | BIT(id);
        MINE.parked = MINE.parked | (is_parked) << (id)
    :: else
    fi
}

inline end_sessions(i, set) {
    MINE.ended = MINE.ended | (set);
    MINE.known = MINE.known & ~(MINE.ended); MINE.parked = MINE.parked & ~(MINE.ended);
    for (s : 0 .. S - 1) { MINE.number[s] = (HAS(MINE.ended, s) -> 0 : MINE.number[s]) }
}

inline end_all_of(i, name, but) {
    named = 0;
    for (s : 0 .. S - 1) { named = named | (HAS(MINE.known, s) && owner[s] == name && s != but) << s }
    end_sessions(i, named)
}

inline drop_votes(i) {
    for (k : 0 .. N - 1) { ME.vote[k].number = 0; ME.vote[k].named = 0; ME.vote[k].absent = 0 }
}

inline note_view(i) { view_known = MINE.known; view_parked = MINE.parked; view_ended = MINE.ended }

/* Echoes and answers count only under the view that they were given in. */
inline follow_view(i) {
    if
    :: view_known != MINE.known || view_parked != MINE.parked || view_ended != MINE.ended ->
        ME.agreeing = BIT(ME.session);
        drop_votes(i)
    :: else
    fi
}

/* voter.py */
inline update_voter(i) {
    heard = 0; present = 0; fits = 0;
    for (s : 0 .. S - 1) {
        heard = heard | HAS(MINE.known, s) << owner[s];
        present = present | HAS(MINE.known & ~(MINE.parked), s) << owner[s]
    }
    if
    :: heard == 7 && (MINE.known & ~(MINE.parked) & ~(ME.agreeing)) == 0 ->
        MINE.ready = 1; ME.taken_over = MINE.parked
    :: else
    fi;
#ifdef NO_RELEARNING
    MINE.ready = (heard == 7);
#endif
    for (s : 0 .. S - 1) { fits = fits | HAS(MINE.parked & ~(ME.taken_over), s) << owner[s] }
    MINE.absent = heard & ~present & ~fits;
    MINE.ready = MINE.ready && !HAS(MINE.parked, ME.session);
    ME.agreeing = (MINE.ready && ME.taken_over == MINE.parked -> BIT(ME.session) : ME.agreeing)
}

inline echo(answer, voter, i) {
    answer.number = (voter.ready -> voter.number[ME.session] : 0);
    answer.absent = voter.absent; answer.named = 0;
    for (s : 0 .. S - 1) {
        answer.named = answer.named | (owner[s] != i && HAS(wide[s], voter.number[s])) << s
    }
}

inline stop(i) { ME.runs = 0; ME.granted = 0; ME.named = 0; ME.agreeing = 0; drop_votes(i) }

/* membership.py and roster.py */
inline hear(i, beacon) {
    note_view(i);
    fresh = HAS(beacon.roster.known, ME.session) || HAS(beacon.roster.ended, ME.session);
    fits = SAME_VIEW(beacon.roster, MINE);
    for (s : 0 .. S - 1) {
        if
        :: (s == beacon.session || !fits) && (fresh || !HAS(beacon.roster.parked, s)) ->
            add(i, s, beacon.roster.number[s], HAS(beacon.roster.parked, s))
        :: else
        fi
    }
    end_sessions(i, fresh * beacon.roster.ended);
    if
    :: HAS(MINE.ended, ME.session) -> stop(i)
    :: else ->
        end_all_of(i, i, ME.session);
        follow_view(i);
        fits = SAME_VIEW(beacon.roster, MINE);
        ME.agreeing = ME.agreeing | fits << beacon.session;
        echo(own, beacon.roster, i);
        if
        :: i < 2 && fits && own.number > 1 && own.number >= ME.vote[beacon.from].number ->
            ME.vote[beacon.from].number = own.number; ME.vote[beacon.from].named = own.named;
            ME.vote[beacon.from].absent = own.absent
        :: else
        fi;
        update_voter(i)
    fi
}

/* grants.py: a grant from the voters in the set `quorum`, if they are a majority. */
inline count_votes(i, quorum) {
    echo(ME.vote[i], MINE, i);
    lowest = 255; named = 0; excused = 7;
    for (k : 0 .. N - 1) {
        if
        :: HAS(quorum, k) ->
            lowest = (ME.vote[k].number < lowest -> ME.vote[k].number : lowest);
            named = named | ME.vote[k].named; excused = excused & ME.vote[k].absent
        :: else
        fi
    }
#ifdef NO_MAJORITY
    excused = 3;
#endif
    if
    :: lowest > 1 && lowest >= ME.granted && 2 * COUNT(quorum) > N - COUNT(excused) ->
        ME.granted = lowest; ME.named = named
    :: else
    fi;
    ME.vote[i].number = 0; ME.vote[i].named = 0; ME.vote[i].absent = 0
}

inline ask(i, holds_gap) {
    NEWEST++; wide[ME.session] = wide[ME.session] | (holds_gap) << NEWEST
}

/* Rules 1 and 2. A named session that has ended gives way to whatever replaced it. */
inline enter(i) {
    fits = ME.granted > 0 && (ME.named & ~(MINE.ended)) == 0;
#ifdef NO_CONFINEMENT
    fits = fits && HAS(wide[ME.session], ME.granted);
#else
    for (k : 1 .. REGIONS) { fits = fits && (k < ME.granted || k > NEWEST || HAS(wide[ME.session], k)) }
#endif
    for (s : 0 .. S - 1) {
        fits = fits && !(ME.named && owner[s] != i && HAS(wide[s], MINE.number[s]))
    }
    ME.in_gap = fits;
    assert(!(robot[0].in_gap && robot[1].in_gap))
}

/* A new session, which forgets the roster unless it goes on in the same program. */
inline restart(i, remembers) {
    stop(i); restarts++;
    if
    :: !(remembers) ->
        for (s : 0 .. S - 1) { MINE.number[s] = 0 }
        MINE.known = 0; MINE.parked = 0; MINE.ended = 0
    :: else
    fi;
    ME.session = sessions; owner[sessions] = i; sessions++;
    ME.runs = 1; MINE.ready = 0; ME.taken_over = 0; ME.agreeing = BIT(ME.session);
    MINE.known = MINE.known | BIT(ME.session);
    ask(i, ME.in_gap); end_all_of(i, i, ME.session); update_voter(i)
}

/* retirement.py: robot i is told that robot j stands where it does. */
inline retire(i, j) {
    has_retired = 1;
#ifndef NO_STANDING_STILL
    stop(j); /* its agent is off, or is told too and goes on only as a new session */
#endif
    note_view(i);
    owner[sessions] = j; wide[sessions] = robot[j].in_gap << 1;
    add(i, sessions, 1, 1); end_all_of(i, j, sessions); sessions++;
    follow_view(i); update_voter(i)
}

inline pair(i, j) {
    if
    :: d_step { ME.runs && robot[j].runs -> write(sent, j); hear(i, sent) }
    :: d_step { RETIRE && !has_retired && ACTIVE -> retire(i, j) }
    fi
}

inline alone(i) {
    if
    :: d_step { kept < LATE && ME.runs -> write(late[kept], i); kept++ }
    :: d_step { kept > 0 && ME.runs && late[0].session != ME.session -> hear(i, late[0]) }
#if LATE > 1
    :: d_step { kept > 1 && ME.runs && late[1].session != ME.session -> hear(i, late[1]) }
#endif
    :: d_step { restarts < RESTARTS -> restart(i, 0) }
    :: d_step { restarts < RESTARTS && !ME.runs -> restart(i, 1) }
    :: d_step {
        PARK && !has_parked && ACTIVE -> has_parked = 1; ask(i, ME.in_gap);
        MINE.parked = MINE.parked | BIT(ME.session); ME.granted = 0; ME.named = 0;
        drop_votes(i); update_voter(i)
    }
    fi
}

inline drive(i) {
    if
    :: d_step { ACTIVE && NEWEST < REGIONS -> ask(i, 1) }
    :: d_step { ACTIVE && NEWEST < REGIONS && NEWEST > 1 && !ME.in_gap -> ask(i, 0) }
    :: d_step { ACTIVE -> count_votes(i, BIT(i)) }
    :: d_step { ACTIVE -> count_votes(i, 3) }
    :: d_step { ACTIVE -> count_votes(i, 5) }
    :: d_step { ACTIVE -> count_votes(i, 6) }
    :: d_step { ACTIVE && !ME.in_gap -> enter(i) }
    :: d_step { ACTIVE && ME.in_gap -> ME.in_gap = 0 }
    fi
}

init {
    d_step { /* a fleet at rest, in which all have heard each other */
        for (k : 0 .. N - 1) {
            owner[k] = k; robot[k].session = k; robot[k].runs = 1; robot[k].agreeing = BIT(k);
            robot[k].roster.known = 7; robot[k].roster.ready = 1;
            for (s : 0 .. N - 1) { robot[k].roster.number[s] = 1 }
        }
        skip
    }
end:
    do
    :: pair(0, 1) :: pair(0, 2) :: pair(1, 0) :: pair(1, 2) :: pair(2, 0) :: pair(2, 1)
    :: alone(0) :: alone(1) :: alone(2)
    :: drive(0) :: drive(1)
    od
}

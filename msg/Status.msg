# What happened in one control step. World frame.

uint8 TRACKING=0  # the input meets every row
uint8 RELAXED=1   # it meets every hard row; some eCBF row had to give
uint8 BRAKING=2   # the robot stays inside the claim that it already had

float64 stamp   # s, on the sender's clock
uint8 action    # one of the three above
string cause    # why the step was not an ordinary one, such as SILENT_NEIGHBOUR; else NONE
string subject  # the robot or obstacle that cause is about, a base's kind of fault, or empty
bool blocked    # the robot cannot reach its goal or slot

float64[] position  # (dimension) m, the measured centre; empty without a measurement
float64[] target    # (dimension) m, the goal or slot

uint32 rows            # the first stage's row count; 0 when nothing was solved
int64[] kept           # (stages) rows kept
uint8[] half_plane     # (stages) 1 where the normals lie in one half-plane, the regime G > pi
uint32 escalations     # stages whose retained set had to grow
uint32 relaxed_stages  # stages whose polygon was empty
bool nominal_rejected  # the input that the robot preferred broke a row

float64 row_margin          # m/s^order, the input's least distance inside a first-stage row
float64 tube_ratio          # the tracking error in tube radii; above 1 is outside
float64 disturbance_needed  # the per-axis bound that would have held this error in the tube
uint32 refused              # messages and states refused so far
float64 solve_time          # s of wall time for the whole control step

# The first stage's rows, normals[j] . input >= offsets[j]. Empty when nothing was solved.
string[] labels         # what each eCBF row keeps away from: a robot, "obstacle 3" or "wall 0"
float64[] normals       # (rows, dimension); hard rows come last and have no label
float64[] offsets       # (rows)
uint8[] row_kept        # (rows) 1 if kept, 0 if dropped with a certificate
float64[] kept_offsets  # (rows) the reduced offsets of the kept rows
float64[] input         # (dimension) m/s^order, the first stage's input
float64 input_limit     # m/s^order per axis, less what the tube needs

bool has_moved  # the agent has done more than brake since it started
string advice   # a sentence on what holds the robot up and what would mend it, or empty

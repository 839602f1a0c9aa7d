# cython: language_level=3, cdivision=True, auto_pickle=False, infer_types=True
# mypy: disable-error-code="attr-defined, has-type, var-annotated"
"""The QP's optimum when a few rows of each stage are held as equalities."""

import cython
from cython.cimports.ecbf_reduction.certify.memory import new_bytes, new_doubles, new_indices
from cython.cimports.ecbf_reduction.certify.simd import Unaliased, cloned_void
from cython.cimports.ecbf_reduction.solve.cholesky_kernel import Cholesky, subtract_four
from cython.cimports.ecbf_reduction.solve.working_set_kernel import Halfspace, Held
from cython.cimports.libc.math import fabs, sqrt

DEPENDENT = cython.declare(cython.double, 1e-13)


@cython.cclass
class WorkingSet:
    """Rows bind one stage each, so only rows of the same stage can be nearly dependent.

    Each stage's held rows are therefore replaced by orthonormal axes. The matrix to factor,
    axes @ inverse Hessian @ axes', is then no worse conditioned than the Hessian, however thin
    a polygon is. The attributes are described in the .pxd.
    """

    def __init__(self, stages: int, dimension: int) -> None:
        self.stages, self.dimension, self.size = stages, dimension, stages * dimension
        self.memory = []
        self.factors = Cholesky(self.size)
        self.free = new_doubles(self.memory, self.size)
        self.point = new_doubles(self.memory, self.size)
        self.forces = new_doubles(self.memory, self.size)
        self.shift = new_doubles(self.memory, self.size)
        self.corners = new_indices(self.memory, stages)
        self.counts = new_indices(self.memory, stages)
        self.order = new_indices(self.memory, self.size)
        held = new_bytes(self.memory, self.size * cython.sizeof(Held))
        self.held = cython.cast(cython.pointer(Held), held)
        slots = new_bytes(self.memory, 4 * stages * cython.sizeof(self.slots[0]))
        self.slots = cython.cast("Slot*", slots)

    @cython.cfunc
    @cython.exceptval(check=False)
    def split(self, stage: cython.Py_ssize_t, row: Halfspace) -> cython.double:
        """Gram-Schmidt into the scratch slot. Returns the length that the axes do not explain."""
        index: cython.Py_ssize_t
        _: cython.Py_ssize_t
        slot = self.slots + 4 * stage + self.counts[stage]
        x, y, z = row.x, row.y, row.z
        height: cython.double = row.offset
        if self.counts[stage] == 0:
            slot.axis, slot.height, slot.parts[0] = [x, y, z], height, 1.0
            return 1.0
        slot.parts = [0.0, 0.0, 0.0, 0.0]
        for _ in range(2):  # the second pass restores what cancellation lost
            for index in range(self.counts[stage]):
                other = self.slots + 4 * stage + index
                part: cython.double = x * other.axis[0] + y * other.axis[1] + z * other.axis[2]
                x -= part * other.axis[0]
                y -= part * other.axis[1]
                z -= part * other.axis[2]
                height -= part * other.height
                slot.parts[index] += part
        length: cython.double = sqrt(x * x + y * y + z * z)
        scale: cython.double = 1.0 / max(length, DEPENDENT)
        slot.axis = [x * scale, y * scale, z * scale]
        slot.height = height * scale
        slot.parts[self.counts[stage]] = length
        return length

    @cython.cfunc
    @cython.exceptval(check=False)
    def take(
        self, stage: cython.Py_ssize_t, row: Halfspace, multiplier: cython.double
    ) -> cython.bint:
        """Gives a row a slot, unless its normal depends on those that the stage holds."""
        if WorkingSet.split(self, stage, row) <= DEPENDENT or self.counts[stage] == self.dimension:
            return False
        slot = self.slots + 4 * stage + self.counts[stage]
        slot.row = row
        slot.multiplier = multiplier
        self.counts[stage] += 1
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def enlist(self, place: cython.Py_ssize_t, slot: cython.Py_ssize_t) -> cython.void:
        axis: cython.p_double = self.slots[slot].axis
        self.order[place], self.held[place] = slot, Held(axis[0], axis[1], axis[2], slot >> 2)

    @cython.cfunc
    @cython.exceptval(check=False)
    def couple(
        self,
        place: cython.Py_ssize_t,
        start: cython.Py_ssize_t,
        stop: cython.Py_ssize_t,
        line: cython.p_double,
    ) -> cython.void:
        """Writes the entries ``start`` to ``stop`` of the matrix's line for one held row."""
        later: cython.Py_ssize_t
        dimension, held = self.dimension, self.held
        a, b, c = held[place].x, held[place].y, held[place].z
        if self.isotropic:
            x: cython.p_double = self.inverse + held[place].stage * self.stages
            for later in range(start, stop):
                entry: cython.double = a * held[later].x + b * held[later].y
                if dimension == 3:
                    entry += c * held[later].z
                line[later] = entry * x[held[later].stage]
            return
        # The inverse's lines for the stage's x, y and z.
        x = self.inverse + dimension * held[place].stage * self.size
        y: cython.p_double = x + self.size
        z: cython.p_double = y + self.size
        for later in range(start, stop):
            other: Held = held[later]
            i: cython.Py_ssize_t = dimension * other.stage
            entry = (a * x[i] + b * y[i]) * other.x + (a * x[i + 1] + b * y[i + 1]) * other.y
            if dimension == 3:
                entry += c * (z[i] * other.x + z[i + 1] * other.y)
                entry += (a * x[i + 2] + b * y[i + 2] + c * z[i + 2]) * other.z
            line[later] = entry

    @cython.cfunc
    @cython.exceptval(check=False)
    def factor(self) -> cython.void:
        """Holds all the rows that were taken, which is quicker than one by one."""
        stage: cython.Py_ssize_t
        place: cython.Py_ssize_t
        count: cython.Py_ssize_t = 0
        for stage in range(self.stages):
            for place in range(self.counts[stage]):
                WorkingSet.enlist(self, count, 4 * stage + place)
                count += 1
        for place in range(count):
            column: cython.p_double = self.factors.lower + place * self.factors.capacity
            WorkingSet.couple(self, place, place, count, column)
        self.factors.factor(count)

    @cython.cfunc
    @cython.exceptval(check=False)
    def hold(
        self, stage: cython.Py_ssize_t, row: Halfspace, multiplier: cython.double
    ) -> cython.bint:
        """Takes a row and adds it to the factors. False if it could not be taken."""
        if not WorkingSet.take(self, stage, row, multiplier):
            return False
        place: cython.Py_ssize_t = self.factors.size
        WorkingSet.enlist(self, place, 4 * stage + self.counts[stage] - 1)
        WorkingSet.couple(self, place, 0, place + 1, self.factors.vector)
        self.factors.append()
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def truncate(self, stage: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        """Lets go of all but the stage's first ``count`` rows."""
        place: cython.Py_ssize_t
        later: cython.Py_ssize_t
        for place in range(self.factors.size - 1, -1, -1):
            if 4 * stage + count <= self.order[place] < 4 * stage + 4:
                self.factors.delete(place)
                for later in range(place, self.factors.size):
                    self.order[later] = self.order[later + 1]
                    self.held[later] = self.held[later + 1]
        self.counts[stage] = count

    @cython.cfunc
    @cython.exceptval(check=False)
    def release(self, stage: cython.Py_ssize_t, index: cython.Py_ssize_t) -> cython.void:
        """Lets go of one row. The stage's later axes were built on it, and are built again."""
        later: cython.Py_ssize_t
        count: cython.Py_ssize_t = self.counts[stage]
        WorkingSet.truncate(self, stage, index)
        for later in range(4 * stage + index + 1, 4 * stage + count):
            WorkingSet.hold(self, stage, self.slots[later].row, self.slots[later].multiplier)

    @cython.cfunc
    @cython.exceptval(check=False)
    def exchange(self, stage: cython.Py_ssize_t, row: Halfspace) -> cython.bint:
        """Holds the row that ``hold`` just refused, in place of the first that it relieves.

        False if it relieves none: then the held rows rule it out, and the stage is empty.
        """
        index: cython.Py_ssize_t
        count: cython.Py_ssize_t = self.counts[stage]
        slots = self.slots + 4 * stage
        for index in range(count):
            slots[index].wanted = slots[count].parts[index]
        WorkingSet.to_rows(self, stage)
        leaving: cython.Py_ssize_t = -1
        step: cython.double = 1e308
        for index in range(count):
            share: cython.double = slots[index].wanted
            if share > DEPENDENT and slots[index].multiplier / share < step:
                leaving, step = index, slots[index].multiplier / share
        if leaving < 0:
            return False
        for index in range(count):
            slots[index].multiplier = max(slots[index].multiplier - step * slots[index].wanted, 0.0)
        WorkingSet.release(self, stage, leaving)
        WorkingSet.hold(self, stage, row, step)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def advance(self) -> cython.bint:
        """Makes the held rows tight, or stops where a multiplier is zero and lets its row go."""
        place: cython.Py_ssize_t
        blocking: cython.Py_ssize_t = -1
        step: cython.double = 1.0
        WorkingSet.find_multipliers(self)
        for place in range(self.factors.size):
            slot = self.slots + self.order[place]
            if slot.wanted < 0 and slot.multiplier <= step * (slot.multiplier - slot.wanted):
                blocking = self.order[place]
                step = slot.multiplier / (slot.multiplier - slot.wanted)
        if blocking >= 0 and self.slots[blocking].multiplier == 0:
            # No step is possible. Letting go of every such row at once saves a solve for each.
            for place in range(self.factors.size - 1, -1, -1):
                slot = self.slots + self.order[place]
                if slot.wanted < 0 and slot.multiplier == 0:
                    WorkingSet.release(self, self.order[place] >> 2, self.order[place] & 3)
            return False
        for place in range(self.factors.size):
            slot = self.slots + self.order[place]
            slot.multiplier = max((1 - step) * slot.multiplier + step * slot.wanted, 0.0)
        if blocking >= 0:
            WorkingSet.release(self, blocking >> 2, blocking & 3)
        return blocking < 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def to_rows(self, stage: cython.Py_ssize_t) -> cython.void:
        """Turns the stage's ``wanted`` from weights on its axes into weights on its held rows."""
        index: cython.Py_ssize_t
        earlier: cython.Py_ssize_t
        slots = self.slots + 4 * stage
        for index in range(self.counts[stage] - 1, 0, -1):  # the first axis is the first normal
            slots[index].wanted /= slots[index].parts[index]
            for earlier in range(index):
                slots[earlier].wanted -= slots[index].wanted * slots[index].parts[earlier]

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_multipliers(self) -> cython.void:
        place: cython.Py_ssize_t
        stage: cython.Py_ssize_t
        for place in range(self.factors.size):
            slot = self.slots + self.order[place]
            free: cython.p_double = self.free + self.dimension * (self.order[place] >> 2)
            # In 2D an axis's third entry is zero.
            self.factors.vector[place] = slot.height - (
                slot.axis[0] * free[0]
                + slot.axis[1] * free[1]
                + slot.axis[2] * free[self.dimension - 1]
            )
        self.factors.solve()
        for place in range(self.factors.size):
            slot = self.slots + self.order[place]
            slot.force = slot.wanted = self.factors.vector[place]
        corners: cython.p_Py_ssize_t = self.corners
        found: cython.Py_ssize_t = 0
        for stage in range(self.stages):  # lists them without a branch
            corners[found] = stage
            found += self.counts[stage] > 1
        for place in range(found):
            WorkingSet.to_rows(self, corners[place])

    @cython.cfunc
    @cython.exceptval(check=False)
    def push(self) -> cython.void:
        """Adds inverse @ ``forces`` to ``point``."""
        axis: cython.Py_ssize_t
        entry: cython.Py_ssize_t
        # An isotropic inverse serves each axis in turn.
        step: cython.Py_ssize_t = self.dimension if self.isotropic else 1
        size: cython.Py_ssize_t = self.stages if self.isotropic else self.size
        shift: cython.p_double = self.shift
        for axis in range(step):
            multiply(self.inverse, size, self.forces + axis, step, shift)
            for entry in range(size):
                self.point[step * entry + axis] += shift[entry]

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_point(self) -> cython.void:
        """Sets ``point`` to where the forces push the free optimum."""
        index: cython.Py_ssize_t
        entry: cython.Py_ssize_t
        for entry in range(self.size):
            self.point[entry], self.forces[entry] = self.free[entry], 0.0
        for index in range(self.factors.size):
            slot = self.slots + self.order[index]
            force: cython.p_double = self.forces + self.dimension * (self.order[index] >> 2)
            force[0] += slot.force * slot.axis[0]
            force[1] += slot.force * slot.axis[1]
            if self.dimension == 3:
                force[2] += slot.force * slot.axis[2]
        WorkingSet.push(self)
        # Rounding grows with the Hessian's condition number: put the point back on its rows.
        for index in range(self.factors.size):
            slot = self.slots + self.order[index]
            point: cython.p_double = self.point + self.dimension * (self.order[index] >> 2)
            # In 2D an axis's third entry is zero.
            a, b, c, last = slot.axis[0], slot.axis[1], slot.axis[2], self.dimension - 1
            lack: cython.double = slot.height - a * point[0] - b * point[1] - c * point[last]
            point[0] += lack * a
            point[1] += lack * b
            point[last] += lack * c


@cython.cfunc
@cython.exceptval(check=False)
def multiply(
    matrix: cython.p_double,
    size: cython.Py_ssize_t,
    vector: cython.p_double,
    step: cython.Py_ssize_t,
    product: Unaliased,
) -> cloned_void:
    """A symmetric matrix times every ``step``-th entry of a vector, which may be mostly zeros."""
    line: cython.Py_ssize_t
    entry: cython.Py_ssize_t
    for entry in range(size):
        product[entry] = 0.0
    for line in range(0, size - 3, 4):
        four: cython.p_double = vector + step * line
        a, b, c, d = four[0], four[step], four[2 * step], four[3 * step]
        if fabs(a) + fabs(b) + fabs(c) + fabs(d) != 0:
            subtract_four(product, matrix + line * size, size, -a, -b, -c, -d, 0, size)
    for line in range(size & -4, size):
        for entry in range(size):
            product[entry] += vector[step * line] * matrix[line * size + entry]

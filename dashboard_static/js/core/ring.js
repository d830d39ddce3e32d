/** The latest rows of a table of numbers, in memory that is allocated once. Null becomes NaN. */
export class Ring {
  #values;
  #next = 0;
  length = 0;

  constructor(capacity, width) {
    this.capacity = capacity;
    this.width = width;
    this.#values = new Float64Array(capacity * width);
  }

  push(...row) {
    const start = this.#next * this.width;
    for (let column = 0; column < this.width; column++) {
      this.#values[start + column] = row[column] ?? NaN;
    }
    this.#next = (this.#next + 1) % this.capacity;
    this.length = Math.min(this.length + 1, this.capacity);
  }

  /** Row 0 is the oldest. */
  at(row, column) {
    const slot = (this.#next - this.length + row + this.capacity) % this.capacity;
    return this.#values[slot * this.width + column];
  }

  last(column) {
    return this.length ? this.at(this.length - 1, column) : NaN;
  }

  /** How many rows have a first column of at most `time`. That column must rise. */
  countUpTo(time) {
    let [low, high] = [0, this.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.at(middle, 0) <= time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  clear() {
    this.length = 0;
  }
}

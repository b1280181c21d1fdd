const keyBits = new DataView(new ArrayBuffer(8));

function rotateLeft(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

/**
 * Random numbers that depend on a seed, a purpose and keys such as the member and the cycle, and on nothing else, so
 * that any actor can draw them again. The generator is Blackman and Vigna's xoshiro128**, started from a hash of the key.
 */
export class RandomStream {
  // The first 128 bits of the fraction of π.
  private a = 0x243f6a88;
  private b = 0x85a308d3 | 0;
  private c = 0x13198a2e;
  private d = 0x03707344;
  private spareNormal = Number.NaN;

  constructor(seed: number, purpose: string, ...keys: number[]) {
    this.absorbNumber(seed);
    // With the length first, the end of a purpose cannot pass for a key.
    this.absorb(purpose.length);
    for (let i = 0; i < purpose.length; i++) this.absorb(purpose.charCodeAt(i));
    for (const key of keys) this.absorbNumber(key);
  }

  /** Uniform on 2⁵² points strictly between 0 and 1. */
  uniform(): number {
    const high = this.next() >>> 6;
    const low = this.next() >>> 6;
    return (high * 2 ** 26 + low + 0.5) * 2 ** -52;
  }

  /** Standard normal, by Marsaglia's polar method, which yields two at a time. */
  normal(): number {
    const spare = this.spareNormal;
    if (!Number.isNaN(spare)) {
      this.spareNormal = Number.NaN;
      return spare;
    }
    for (;;) {
      const x = 2 * this.uniform() - 1;
      const y = 2 * this.uniform() - 1;
      const square = x * x + y * y;
      if (square >= 1) continue;
      const scale = Math.sqrt((-2 * Math.log(square)) / square);
      this.spareNormal = y * scale;
      return x * scale;
    }
  }

  private next(): number {
    const result = Math.imul(rotateLeft(Math.imul(this.b, 5), 7), 9);
    const shifted = this.b << 9;
    this.c ^= this.a;
    this.d ^= this.b;
    this.b ^= this.c;
    this.a ^= this.d;
    this.c ^= shifted;
    this.d = rotateLeft(this.d, 11);
    return result;
  }

  private absorbNumber(value: number): void {
    // Adding 0 turns −0 into 0.
    keyBits.setFloat64(0, value + 0);
    this.absorb(keyBits.getInt32(0));
    this.absorb(keyBits.getInt32(4));
  }

  /** Spreads one word over the whole state with four ChaCha quarter rounds, which lose no information. */
  private absorb(word: number): void {
    let { a, b, c, d } = this;
    a ^= word;
    for (let round = 0; round < 4; round++) {
      a = (a + b) | 0;
      d = rotateLeft(d ^ a, 16);
      c = (c + d) | 0;
      b = rotateLeft(b ^ c, 12);
      a = (a + b) | 0;
      d = rotateLeft(d ^ a, 8);
      c = (c + d) | 0;
      b = rotateLeft(b ^ c, 7);
    }
    this.a = a;
    this.b = b;
    this.c = c;
    this.d = d;
  }
}

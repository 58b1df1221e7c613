// Distances between the vectors of a vector set. Each takes the addresses of two records of `size` bytes of components,
// a multiple of 4, which are followed by the norm and the range as floats.

export function floatDistance(a: usize, b: usize, size: usize): f32 {
  let even = f32x4.splat(0);
  let odd = f32x4.splat(0);
  let at: usize = 0;
  for (; at + 32 <= size; at += 32) {
    even = f32x4.add(even, f32x4.mul(v128.load(a + at), v128.load(b + at)));
    odd = f32x4.add(odd, f32x4.mul(v128.load(a + at, 16), v128.load(b + at, 16)));
  }
  const sums = f32x4.add(even, odd);
  let product = f32x4.extract_lane(sums, 0) + f32x4.extract_lane(sums, 1);
  product += f32x4.extract_lane(sums, 2) + f32x4.extract_lane(sums, 3);
  for (; at < size; at += 4) product += load<f32>(a + at) * load<f32>(b + at);
  return 1 - product;
}

export function int8Distance(a: usize, b: usize, size: usize): f32 {
  let sums = i32x4.splat(0);
  let at: usize = 0;
  for (; at + 16 <= size; at += 16) {
    const low = i32x4.dot_i16x8_s(v128.load8x8_s(a + at), v128.load8x8_s(b + at));
    const high = i32x4.dot_i16x8_s(v128.load8x8_s(a + at, 8), v128.load8x8_s(b + at, 8));
    sums = i32x4.add(sums, i32x4.add(low, high));
  }
  let product = i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
  product += i32x4.extract_lane(sums, 2) + i32x4.extract_lane(sums, 3);
  for (; at < size; at++) product += i32(load<i8>(a + at)) * i32(load<i8>(b + at));
  return 1 - f32(product) * (load<f32>(a + size, 4) / 127) * (load<f32>(b + size, 4) / 127);
}

/** `size` is a multiple of 8. */
export function differingBits(a: usize, b: usize, size: usize): i32 {
  let count: u64 = 0;
  for (let at: usize = 0; at < size; at += 8) count += popcnt<u64>(load<u64>(a + at) ^ load<u64>(b + at));
  return i32(count);
}

// The operations of `Backend`, one entry point each. `gpu.rs` says what the sizes and factors are.

struct Arguments {
    sizes: array<vec4<u32>, 2>,
    factors: array<vec4<f32>, 2>,
}

@group(0) @binding(0) var<uniform> arguments: Arguments;
@group(0) @binding(1) var<storage, read_write> output: array<f32>;
@group(0) @binding(2) var<storage, read_write> first: array<f32>;
@group(0) @binding(3) var<storage, read_write> second: array<f32>;

const GROUP = 64u;
// As `Activation` numbers them.
const SQUAREPLUS = 1u;
const RELU = 2u;

// Groups are laid out in two dimensions, as one may have at most 65,535.
fn index_of(id: vec3<u32>, groups: vec3<u32>) -> u32 {
    return id.y * groups.x * GROUP + id.x;
}

// Four columns of one row.
@compute @workgroup_size(GROUP)
fn mix_rows(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let at = 4u * index_of(id, groups);
    if at >= arrayLength(&output) { return; }
    let width = arguments.sizes[0].x;
    let row = at / width;
    var sum = vec4(0.0);
    for (var term = u32(first[row]); term < u32(first[row + 1u]); term += 2u) {
        let source = u32(first[term]) * width + at % width;
        sum += first[term + 1u] * vec4(second[source], second[source + 1u], second[source + 2u], second[source + 3u]);
    }
    for (var lane = 0u; lane < 4u; lane++) { output[at + lane] = sum[lane]; }
}

// A tile of 4 by 4, kept in registers.
@compute @workgroup_size(GROUP)
fn multiply(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let size = arguments.sizes[0];
    let strides = arguments.sizes[1];
    let across = (size.z + 3u) / 4u;
    let rows = 4u * (index_of(id, groups) / across) + vec4(0u, 1u, 2u, 3u);
    let columns = 4u * (index_of(id, groups) % across) + vec4(0u, 1u, 2u, 3u);
    if rows.x >= size.x { return; }
    var left = min(rows, vec4(size.x - 1u)) * strides.x;
    var right = min(columns, vec4(size.z - 1u)) * strides.w;
    var sums = mat4x4<f32>();
    for (var inner = 0u; inner < size.y; inner++) {
        let row = vec4(second[right.x], second[right.y], second[right.z], second[right.w]);
        sums += mat4x4(first[left.x] * row, first[left.y] * row, first[left.z] * row, first[left.w] * row);
        left += vec4(strides.y);
        right += vec4(strides.z);
    }
    for (var cell = 0u; cell < 16u; cell++) {
        let row = rows.x + cell / 4u;
        let column = columns.x + cell % 4u;
        if row < size.x && column < size.z { output[row * size.z + column] = sums[cell / 4u][cell % 4u]; }
    }
}

@compute @workgroup_size(GROUP)
fn activate(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let at = index_of(id, groups);
    if at >= arguments.sizes[0].x { return; }
    let value = output[at] + first[at % arrayLength(&first)];
    let rectified = select(value, max(value, 0.0), arguments.sizes[0].y == RELU);
    output[at] = select(rectified, 0.5 * (value + sqrt(value * value + 1.0) - 1.0), arguments.sizes[0].y == SQUAREPLUS);
}

@compute @workgroup_size(GROUP)
fn gate(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let at = index_of(id, groups);
    if at >= arguments.sizes[0].x { return; }
    let square = (first[at] + 0.5) * (first[at] + 0.5);
    output[at] *= select(square / (square + 0.25), f32(first[at] > 0.0), arguments.sizes[0].y == RELU);
}

@compute @workgroup_size(GROUP)
fn adam(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let at = index_of(id, groups);
    let count = arrayLength(&output);
    if at >= count { return; }
    let step = arguments.factors[0];
    let moments = arguments.factors[1];
    let gradient = second[at] + step.z * (output[at] - first[2u * count + at]);
    first[at] += (1.0 - moments.x) * (gradient - first[at]);
    first[count + at] += (1.0 - moments.y) * (gradient * gradient - first[count + at]);
    output[at] -= step.x * first[at] * moments.z / (sqrt(first[count + at] * moments.w) + step.y);
}

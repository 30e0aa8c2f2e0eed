const ARRAY_TYPES = {
  float64: Float64Array,
  float32: Float32Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int16: Int16Array,
  uint16: Uint16Array,
  uint8: Uint8Array,
}

/** Read what packing.py wrote, from an ArrayBuffer or a Uint8Array. */
export function unpack(bytes) {
  const buffer = bytes instanceof Uint8Array ? bytes.slice().buffer : bytes
  const length = new DataView(buffer).getUint32(0, true)
  const header = new TextDecoder().decode(new Uint8Array(buffer, 4, length))
  return JSON.parse(header, (_key, value) =>
    value?.$array ? new ARRAY_TYPES[value.$array](buffer, 4 + length + value.offset, value.length) : value,
  )
}

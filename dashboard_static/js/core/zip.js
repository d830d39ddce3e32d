// Packs files into an uncompressed zip, so that a left and a right file upload as one recording.

const VERSION = 20;
const UTF8_NAMES = 0x800;
const EARLIEST_DATE = 0x21;

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

async function checksum(file) {
  const reader = file.stream().getReader();
  let crc = ~0;
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    for (const byte of chunk.value) crc = CRC_TABLE[(crc ^ byte) & 0xff] ^ (crc >>> 8);
  }
  return ~crc;
}

const short = (value) => [value & 0xff, (value >>> 8) & 0xff];
const long = (value) => [...short(value), ...short(value >>> 16)];
const bytes = (...fields) => Uint8Array.from(fields.flat(Infinity));

/** The files must total less than 4 GB. They are not copied into memory. */
export async function zip(files) {
  const [contents, directory] = [[], []];
  let offset = 0;
  for (const file of files) {
    const name = [...new TextEncoder().encode(file.name)];
    const [method, time] = [0, 0];
    const description = [
      [VERSION, UTF8_NAMES, method, time, EARLIEST_DATE].map(short),
      [await checksum(file), file.size, file.size].map(long),
      [name.length, 0].map(short),
    ];
    const header = bytes(long(0x04034b50), description, name);
    const noCommentOrAttributes = Array(10).fill(0);
    directory.push(
      bytes(
        long(0x02014b50),
        short(VERSION),
        description,
        noCommentOrAttributes,
        long(offset),
        name,
      ),
    );
    contents.push(header, file);
    offset += header.length + file.size;
  }
  const counts = [0, 0, files.length, files.length].map(short);
  const end = bytes(
    long(0x06054b50),
    counts,
    long(new Blob(directory).size),
    long(offset),
    short(0),
  );
  return new Blob([...contents, ...directory, end]);
}

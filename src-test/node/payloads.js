// Sizes on both sides of a threshold of 256, each as noise and as a run of one byte.
const crypto = require('crypto')

function noise (size) {
  return crypto.createHash('shake256', { outputLength: size }).update(String(size)).digest()
}

module.exports = [1, 100, 243, 244, 245, 246, 256, 5000, 70000, 1000000]
  .flatMap(size => [noise(size), Buffer.alloc(size, 7)])

// Usage: node encrypted.js PORT
// Logs in to a server that encrypts, and checks what is echoed. Offline, it asks no session service.
const assert = require('assert')
const mc = require('minecraft-protocol')
const payloads = require('./payloads')

const client = mc.createClient({
  host: '127.0.0.1', port: Number(process.argv[2]), version: '1.12.2', auth: 'offline', username: 'a'
})
let echoed = 0
const sendNext = () => client.write('custom_payload', { channel: 'test:echo', data: payloads[echoed] })

client.on('success', () => setImmediate(sendNext))
client.on('custom_payload', ({ data }) => {
  assert.ok(data.equals(payloads[echoed]), `echo ${echoed} differs`)
  if (++echoed < payloads.length) return sendNext()
  const mode = client.cipher ? 'encrypted' : 'plain'
  console.log(`${mode}, threshold ${client.compressionThreshold}, ${echoed} echoed`)
  process.exit(0)
})
client.on('error', error => { throw error })
client.on('end', reason => { throw new Error(`ended after ${echoed} echoes: ${reason}`) })

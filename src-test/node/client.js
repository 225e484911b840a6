// Usage: node client.js VERSION PORT
// Pings, then logs in once for each of the server's thresholds and checks what is echoed.
const assert = require('assert')
const mc = require('minecraft-protocol')
const payloads = require('./payloads')

const target = { host: '127.0.0.1', port: Number(process.argv[3]), version: process.argv[2] }

function play (serverThreshold) {
  return new Promise((resolve, reject) => {
    const client = mc.createClient({ ...target, auth: 'offline', username: `t${serverThreshold}` })
    let threshold = -1
    let echoed = 0
    client.on('compress', packet => { threshold = packet.threshold })
    client.on('custom_payload', ({ channel, data }) => {
      if (channel === 'test:ready') {
        payloads.forEach(data => client.write('custom_payload', { channel: 'test:echo', data }))
      } else if (channel === 'test:echo') {
        assert.ok(data.equals(payloads[echoed]), `echo ${echoed} differs`)
        if (++echoed === payloads.length) {
          resolve(`server ${serverThreshold}, client ${threshold}, ${echoed} echoed`)
          client.end()
        }
      }
    })
    client.on('error', reject)
    client.on('end', reason => reject(new Error(`ended after ${echoed} echoes: ${reason}`)))
  })
}

async function main () {
  const status = await mc.ping(target)
  console.log(`ping: ${status.description.text}`)
  for (const threshold of [-1, 0, 256]) console.log(await play(threshold))
  process.exit(0)
}

main()

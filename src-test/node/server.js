// Usage: node server.js VERSION
// An offline server on loopback that echoes plugin messages. A player's name picks its threshold.
const mc = require('minecraft-protocol')

const server = mc.createServer({
  host: '127.0.0.1',
  port: 0,
  version: process.argv[2],
  'online-mode': false,
  motd: 'A test server',
  maxPlayers: 7,
  keepAlive: false,
  beforeLogin (client) {
    // The library always announces and applies 256, so both steps are redirected.
    const threshold = Number(client.username.slice(1))
    const write = client.write.bind(client)
    client.write = (name, packet) => {
      if (name !== 'compress') write(name, packet)
      else if (threshold >= 0) write(name, { threshold })
    }
    Object.defineProperty(client, 'compressionThreshold', {
      set () {
        if (threshold >= 0) client.setCompressionThreshold(threshold)
      }
    })
  }
})

server.on('playerJoin', client => {
  client.on('custom_payload', packet => client.write('custom_payload', packet))
  client.write('custom_payload', { channel: 'test:ready', data: Buffer.from([1]) })
})
server.on('listening', () => console.log(`listening on 127.0.0.1:${server.socketServer.address().port}`))

// A worker, because a browser slows the timers of a hidden page to as little as one a minute.
setInterval(() => postMessage(0), 200);

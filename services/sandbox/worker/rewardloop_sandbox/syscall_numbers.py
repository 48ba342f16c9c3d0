"""Linux's numbers for the system calls that the sandbox names, on this machine's architecture."""

import os
import sys

# name:x86_64:aarch64. The newer architecture lacks the older calls.
_TABLE = """
access:21: alarm:37: arch_prctl:158: brk:12:214 capset:126:91 chdir:80:49 chmod:90: clock_getres:229:114
clock_gettime:228:113 clock_nanosleep:230:115 clone:56:220 close:3:57 close_range:436:436 dup2:33: dup3:292:24
dup:32:23 epoll_create1:291:20 epoll_create:213: epoll_ctl:233:21 epoll_pwait:281:22 epoll_wait:232: eventfd2:290:19
execve:59:221 exit:60:93 exit_group:231:94 faccessat2:439:439 faccessat:269:48 fadvise64:221:223 fchdir:81:50
fchmod:91:52 fchmodat:268:53 fcntl:72:25 fdatasync:75:83 flock:73:32 fork:57: fstat:5:80 fstatfs:138:44 fsync:74:82
ftruncate:77:46 futex:202:98 getcpu:309:168 getcwd:79:17 getdents64:217:61 getdents:78: getegid:108:177
geteuid:107:175 getgid:104:176 getgroups:115:158 getitimer:36:102 getpeername:52:205 getpgid:121:155 getpgrp:111:
getpid:39:172 getppid:110:173 getrandom:318:278 getrlimit:97:163 getrusage:98:165 getsockname:51:204
getsockopt:55:209 gettid:186:178 gettimeofday:96:169 getuid:102:174 ioctl:16:29 kill:62:129
landlock_add_rule:445:445 landlock_create_ruleset:444:444 landlock_restrict_self:446:446 link:86: linkat:265:37
listxattr:194:11 llistxattr:195:12 lseek:8:62 lstat:6: madvise:28:233 memfd_create:319:279 mkdir:83: mkdirat:258:34
mmap:9:222 mount:165:40 mprotect:10:226 mremap:25:216 msync:26:227 munmap:11:215 nanosleep:35:101 newfstatat:262:79
open:2: openat:257:56 pause:34: pidfd_open:434:434 pipe2:293:59 pipe:22: pivot_root:155:41 poll:7: ppoll:271:73
prctl:157:167 pread64:17:67 prlimit64:302:261 pselect6:270:72 pwrite64:18:68 read:0:63 readlink:89:
readlinkat:267:78 readv:19:65 recvfrom:45:207 recvmsg:47:212 rename:82: renameat2:316:276 renameat:264:38
restart_syscall:219:128 rmdir:84: rseq:334:293 rt_sigaction:13:134 rt_sigpending:127:136 rt_sigprocmask:14:135
rt_sigreturn:15:139 rt_sigsuspend:130:133 rt_sigtimedwait:128:137 sched_getaffinity:204:123 sched_yield:24:124
seccomp:317:277 select:23: sendfile:40:71 sendmsg:46:211 sendto:44:206 set_robust_list:273:99 set_tid_address:218:96
sethostname:170:161 setitimer:38:103 setpgid:109:154 setrlimit:160:164 shutdown:48:210 sigaltstack:131:132
socket:41:198 socketpair:53:199 stat:4: statx:332:291 tgkill:234:131 time:201: times:100:153 tkill:200:130
umask:95:166 umount2:166:39 uname:63:160 unlink:87: unlinkat:263:35 unshare:272:97 utimensat:280:88 vfork:58:
wait4:61:260 waitid:247:95 write:1:64 writev:20:66
"""
_ARCHITECTURES = {"x86_64": (1, 0xC000003E), "aarch64": (2, 0xC00000B7)}

_column, AUDIT_ARCHITECTURE = _ARCHITECTURES.get(os.uname().machine, (0, 0))
SUPPORTED = sys.platform == "linux" and sys.maxsize > 2**32 and _column > 0

_rows = [entry.split(":") for entry in _TABLE.split()]
KNOWN_NAMES = frozenset(row[0] for row in _rows)
NUMBERS = {row[0]: int(row[_column]) for row in _rows if SUPPORTED and row[_column]}
